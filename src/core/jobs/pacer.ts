import { setImmediate } from "node:timers/promises";

const TURN_MS = 5;

/** Lets long work share the event loop with Slack's requests: `if (pacer.due) await pacer.pause()`. */
export class Pacer {
  #resumedAt = performance.now();

  get due(): boolean {
    return performance.now() - this.#resumedAt > TURN_MS;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#resumedAt = performance.now();
  }
}
