import { setTimeout as sleep } from "node:timers/promises";
import type { SocketModeReceiver } from "@slack/bolt";
import { backoffMs, within } from "../../clock.ts";
import type { Log } from "../../log.ts";
import { isBadToken, retryAfterMs } from "./web.ts";

const CONNECT_DEADLINE_MS = 15_000;
const LONGEST_PAUSE_MS = 10_000;
/** A connection that lasted this long was sound, and its loss is mended at once. */
const STEADY_MS = 1_000;

/**
 * Keeps a Socket Mode connection up. The library's own reconnecting gives up, with an unhandled rejection, when the
 * network is still down at its next try.
 */
export class SocketLink {
  isUp = false;
  private readonly stopping = new AbortController();

  constructor(
    private readonly client: SocketModeReceiver["client"],
    private readonly log: Log,
  ) {}

  /** Throws only for a token that Slack refuses. Any other failure is tried again in the background. */
  async start(): Promise<void> {
    await this.connect().catch((error: unknown) => {
      if (isBadToken(error)) throw error;
      this.log.warn({ err: error }, "cannot reach Slack yet");
    });
    void this.keepUp();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await within(1_000, this.client.disconnect());
  }

  private async connect(): Promise<void> {
    const connecting = this.client.start().then(() => true);
    if (!(await within(CONNECT_DEADLINE_MS, connecting))) throw new Error("Slack did not greet the connection");
    this.isUp = true;
    this.log.info("connected to Slack");
  }

  private async keepUp(): Promise<void> {
    const { signal } = this.stopping;
    for (let failures = 0, waitMs = 0; ; failures += 1) {
      if (this.isUp) {
        const since = performance.now();
        await new Promise((resolve) => this.client.once("disconnected", resolve));
        this.isUp = false;
        if (performance.now() - since > STEADY_MS) failures = 0;
      }
      const pauseMs = failures === 0 ? 0 : Math.max(waitMs, backoffMs(failures - 1, LONGEST_PAUSE_MS));
      await sleep(pauseMs, undefined, { signal }).catch(() => undefined);
      if (signal.aborted) return;
      waitMs = await this.connect().then(
        () => 0,
        (error: unknown) => {
          this.log.warn({ err: error }, "cannot reconnect to Slack yet");
          return retryAfterMs(error);
        },
      );
    }
  }
}
