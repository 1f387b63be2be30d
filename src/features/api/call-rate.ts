import { readInTime } from "../../core/changes/ack-deadline.ts";
import type { Core } from "../../core/core.ts";
import { oneGroupAtATime } from "./groups.ts";
import { UsageTable } from "./store/usage.ts";

/** A replica draws this share of a second's calls at once, so that a high rate costs no write for each call. */
const SHARE_IN_A_DRAW = 1 / 20;

/** One client's calls in each second of the clock. Every replica draws them from one count in the database. */
export class CallRate {
  /** What this replica has drawn and not used, and whether the second has any more. */
  private drawn = { second: 0, left: 0, hasMore: true };
  private readonly takeTogether = oneGroupAtATime((calls: readonly string[]) => this.takeMany(calls.length));

  constructor(
    private readonly core: Pick<Core, "store" | "clock">,
    private readonly clientId: string,
    private readonly perSecond: number,
  ) {}

  take(): Promise<boolean> {
    return readInTime(this.takeTogether(this.clientId));
  }

  private async takeMany(calls: number): Promise<boolean[]> {
    const { core, clientId, perSecond } = this;
    const second = Math.floor(core.clock.now() / 1000);
    if (this.drawn.second !== second) this.drawn = { second, left: 0, hasMore: true };
    const { drawn } = this;
    if (drawn.left < calls && drawn.hasMore) {
      const wanted = Math.max(calls - drawn.left, Math.floor(perSecond * SHARE_IN_A_DRAW));
      const total = await core.store.of(UsageTable).addCalls(clientId, second, wanted);
      drawn.left += Math.max(0, wanted - Math.max(0, total - perSecond));
      drawn.hasMore = total < perSecond;
    }
    const allowed = Math.min(calls, drawn.left);
    drawn.left -= allowed;
    return Array.from({ length: calls }, (_, index) => index < allowed);
  }
}
