import { withDeadline } from "../clock.ts";
import { isLive, refOf } from "../domain/entry.ts";
import { DAY_MS, HOUR_MS } from "../domain/expiry.ts";
import type { Failure } from "../domain/failure.ts";
import { hides } from "../domain/finding.ts";
import type { OwnEntry } from "../domain/own-entry.ts";
import { newId } from "../ids.ts";
import type { FindOptions } from "../lists/finder.ts";
import { CHUNK } from "../store/items.ts";
import type { Core } from "./core.ts";

/** Reminders that fall due within this of each other are one message. */
const TOGETHER_MS = HOUR_MS;
const SOON_MS = 3 * DAY_MS;
const QUICK_CHECK_MS = 1_500;

interface Checked {
  ending: OwnEntry[];
  over: OwnEntry[];
  failure?: Failure;
}

/** The blocks that the bot added and that are about to end. */
export class ExpiryReminders {
  constructor(private readonly core: Pick<Core, "store" | "clock" | "reader">) {}

  /** Queues one reminder for each author with a block that has a day left. */
  async queue(): Promise<void> {
    const { store, clock } = this.core;
    const now = clock.now();
    for (
      let userId = await store.ownEntries.authorToRemind(now);
      userId;
      userId = await store.ownEntries.authorToRemind(now)
    ) {
      const notice = { kind: "expiring", userId, reminderId: newId("rem") } as const;
      await store.transaction(async ({ ownEntries, notices }) => {
        if (await ownEntries.gather(notice.userId, now + TOGETHER_MS, notice.reminderId))
          await notices.add([notice], now);
      });
    }
  }

  /** A reminder's blocks that are still about to end, or why that cannot be told. The rest are taken out of it. */
  async stillExpiring(reminderId: string): Promise<OwnEntry[] | Failure> {
    const rows: OwnEntry[] = [];
    for await (const page of this.core.store.ownEntries.inReminder(reminderId)) rows.push(...page);
    const { ending, over, failure } = await this.check(rows, { call: { background: true } });
    if (failure) return failure;
    while (over.length > 0)
      await this.core.store.ownEntries.dropFromReminder(over.splice(0, CHUNK).map(({ ref }) => ref));
    return ending;
  }

  /** The next blocks to end. One that cannot be checked in a moment is shown on the bot's own word. */
  async expiringSoon(limit: number): Promise<OwnEntry[]> {
    const now = this.core.clock.now();
    const rows = await this.core.store.ownEntries.blocksEnding(now, now + SOON_MS, limit);
    return (await withDeadline(QUICK_CHECK_MS, (signal) => this.check(rows, { call: { signal }, needed: [] }))).ending;
  }

  /** Staff also delete and add entries in the Hub, so the gateway is asked. */
  private async check(rows: OwnEntry[], options: FindOptions): Promise<Checked> {
    const { reader, clock } = this.core;
    const result: Checked = { ending: [], over: [] };
    const findings =
      rows.length > 0
        ? await reader.read(
            rows.map(({ entry }) => entry),
            options,
          )
        : [];
    for (const [index, row] of rows.entries()) {
      const { entries = [], gaps = [] } = findings[index] ?? {};
      const gap = gaps.find((each) => hides(each, row.entry.list));
      const blocks = entries.filter((entry) => entry.list.role === "block" && isLive(entry, clock.now()));
      const isOutlasted = blocks.some(({ expiresAt }) => (expiresAt ?? Infinity) > (row.entry.expiresAt ?? 0) + 1000);
      const isThere = gap ? isLive(row.entry, clock.now()) : blocks.some((entry) => refOf(entry) === row.ref);
      result[isThere && !isOutlasted ? "ending" : "over"].push(row);
      if (isThere) result.failure ??= gap?.failure;
    }
    return result;
  }
}
