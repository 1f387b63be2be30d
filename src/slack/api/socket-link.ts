import type { App, Receiver, ReceiverEvent } from "@slack/bolt";
import { SocketModeClient, type SocketModeOptions } from "@slack/socket-mode";
import { z } from "zod";
import { backoffMs, systemClock, within } from "../../core/clock.ts";
import { type Log, logUnexpected } from "../../core/log.ts";
import { isBadToken, retryAfterMs } from "./web.ts";

const refreshNotice = z.object({ type: z.literal("disconnect"), reason: z.enum(["warning", "refresh_requested"]) });

/** Slack sends "warning" about ten seconds before it closes a socket, and "refresh_requested" when it is about to. */
type RefreshReason = z.infer<typeof refreshNotice>["reason"];

const CONNECT_DEADLINE_MS = 15_000;
const LONGEST_PAUSE_MS = 10_000;
/** A connection that lasted this long was sound, and its loss is mended at once. */
const STEADY_MS = 1_000;
/** How long a replaced socket is left for Slack to close, since deliveries can still come by it. */
const LINGER_MS: Record<RefreshReason, number> = { warning: 12_000, refresh_requested: 3_000 };

interface Link {
  socket: Socket;
  isOpen: boolean;
  /** The deliveries that came by this socket, and so have to be acknowledged on it. */
  unacknowledged: Set<Promise<void>>;
  /** Settles when the socket has closed, or Slack has said that it soon will. */
  ending: Promise<unknown>;
  lingerMs: number;
}

/**
 * Keeps a Socket Mode connection up, and opens the next before a refresh closes the last. The library's own
 * reconnecting gives up, with an unhandled rejection, when the network is still down at its next try.
 */
export class SocketLink implements Receiver {
  private app: App | undefined;
  private readonly links = new Set<Link>();
  private readonly stopping = new AbortController();

  constructor(
    private readonly options: SocketModeOptions,
    private readonly log: Log,
  ) {}

  get isUp(): boolean {
    return [...this.links].some(({ isOpen }) => isOpen);
  }

  init(app: App): void {
    this.app = app;
  }

  /** Throws only for a token that Slack refuses. Any other failure is tried again in the background. */
  async start(): Promise<void> {
    const first = await this.connect().catch((error: unknown) => {
      if (isBadToken(error)) throw error;
      this.log.warn({ err: error }, "cannot reach Slack yet");
      return undefined;
    });
    void this.keepUp(first);
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await Promise.all([...this.links].map((link) => this.close(link)));
  }

  private async keepUp(first: Link | undefined): Promise<void> {
    let current = first;
    for (let failures = 0, waitMs = 0; ; failures += 1) {
      const since = performance.now();
      await current?.ending;
      if (performance.now() - since > STEADY_MS) failures = 0;
      const pauseMs = failures === 0 ? 0 : Math.max(waitMs, backoffMs(failures - 1, LONGEST_PAUSE_MS));
      await systemClock.sleep(pauseMs, this.stopping.signal);
      if (this.stopping.signal.aborted) return;
      try {
        const next = await this.connect();
        if (current) void this.retire(current);
        [current, waitMs] = [next, 0];
      } catch (error) {
        this.log.warn({ err: error }, "cannot reconnect to Slack yet");
        waitMs = retryAfterMs(error);
      }
    }
  }

  private async connect(): Promise<Link> {
    const socket = new Socket({ ...this.options, autoReconnectEnabled: false });
    const ending = new Promise((resolve) => socket.once("refresh", resolve).once("disconnected", resolve));
    const link: Link = { socket, ending, isOpen: false, unacknowledged: new Set(), lingerMs: 0 };
    socket.on("connected", () => (link.isOpen = true));
    socket.on("disconnected", () => (link.isOpen = false));
    socket.on("refresh", (reason: RefreshReason) => (link.lingerMs = LINGER_MS[reason]));
    socket.on("slack_event", (event: ReceiverEvent) => this.deliver(link, event));
    this.links.add(link);
    try {
      if (!(await within(CONNECT_DEADLINE_MS, socket.start()))) throw new Error("Slack did not greet the connection");
    } catch (error) {
      void this.close(link);
      throw error;
    }
    this.log.info("connected to Slack");
    return link;
  }

  private deliver({ unacknowledged }: Link, { body, ack }: ReceiverEvent): void {
    const acknowledged = new Promise<void>((resolve) => {
      this.app
        ?.processEvent({ body, ack: (response) => ack(response).finally(resolve) })
        .catch((error: unknown) => logUnexpected(this.log, error));
    }).finally(() => unacknowledged.delete(acknowledged));
    unacknowledged.add(acknowledged);
  }

  private async retire(link: Link): Promise<void> {
    if (link.isOpen) await systemClock.sleep(link.lingerMs, this.stopping.signal);
    while (link.isOpen && link.unacknowledged.size > 0) await Promise.all(link.unacknowledged);
    await this.close(link);
  }

  private async close(link: Link): Promise<void> {
    if (this.links.delete(link)) await within(1_000, link.socket.disconnect());
  }
}

/** One Socket Mode connection. The library would close it when Slack announces a refresh; this emits "refresh". */
class Socket extends SocketModeClient {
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
