import type { ServerResponse } from "node:http";
import type { SlackSandbox } from "../slack/index.ts";
import { snapshotFor } from "./snapshot.ts";

/** A burst of changes makes one snapshot. */
const GATHER_MS = 25;

/** Sends what a person can see as server-sent events: now, and again after every change. */
export function streamSnapshots(slack: SlackSandbox, userId: string, response: ServerResponse): void {
  let pending: NodeJS.Timeout | undefined;
  const send = (): void => {
    pending = undefined;
    response.write(`data: ${JSON.stringify(snapshotFor(slack, userId))}\n\n`);
  };
  const unsubscribe = slack.onChange(() => {
    pending ??= setTimeout(send, GATHER_MS);
  });
  response.on("close", () => {
    clearTimeout(pending);
    unsubscribe();
  });
  response.writeHead(200, { "content-type": "text/event-stream" });
  send();
}
