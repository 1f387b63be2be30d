import { SocketModeClient } from "@slack/socket-mode";
import { z } from "zod";

const refreshNotice = z.object({ type: z.literal("disconnect"), reason: z.enum(["warning", "refresh_requested"]) });

/** Slack sends "warning" about ten seconds before it closes a socket, and "refresh_requested" when it is about to. */
export type RefreshReason = z.infer<typeof refreshNotice>["reason"];

/** One Socket Mode connection. The library would close it when Slack announces a refresh; this emits "refresh". */
export class Socket extends SocketModeClient {
  protected override async onWebSocketMessage(
    ...frame: Parameters<SocketModeClient["onWebSocketMessage"]>
  ): Promise<void> {
    const reason = refreshReasonIn(frame[0]);
    if (reason) this.emit("refresh", reason);
    else await super.onWebSocketMessage(...frame);
  }
}

function refreshReasonIn(data: string | ArrayBuffer): RefreshReason | undefined {
  const text = typeof data === "string" ? data : new TextDecoder().decode(data);
  try {
    return text.includes('"disconnect"') ? refreshNotice.safeParse(JSON.parse(text)).data?.reason : undefined;
  } catch {
    // The library reports a frame that is not JSON.
    return undefined;
  }
}
