import { withDeadline } from "../../core/clock.ts";
import type { Core } from "../../core/core.ts";
import { isLive, isSameOrTwin, refOf } from "../../core/domain/entry.ts";
import { DAY_MS, HOUR_MS } from "../../core/domain/expiry.ts";
import type { Failure } from "../../core/domain/failure.ts";
import { hides } from "../../core/domain/finding.ts";
import type { ExpiringBlock } from "../../core/domain/own-entry.ts";
import { keyOf } from "../../core/domain/value.ts";
import { newId } from "../../core/ids.ts";
import type { ReadOptions } from "../../core/lists/reader.ts";
import { CHUNK } from "../../core/store/items.ts";
import { NoticeTable } from "../../slack/store/notices.ts";

/** Reminders that fall due within this of each other are one message. */
const TOGETHER_MS = HOUR_MS;
const SOON_MS = 3 * DAY_MS;
const QUICK_CHECK_MS = 1_500;

declare module "../../slack/store/notices.ts" {
  interface FeatureNotices {
    expiring: { userId: string; reminderId: string };
    expiring_outside: { reminderId: string };
  }
}

interface Checked {
  ending: ExpiringBlock[];
  over: ExpiringBlock[];
  failure?: Failure;
}

/** The blocks that are about to end: the bot's own, and through the mirror those made in the Hub. */
export class ExpiryReminders {
  constructor(private readonly core: Pick<Core, "store" | "clock" | "reader" | "mirror">) {}

  /** Queues one reminder for each author with a block that has a day left, and one for the team about everyone else's. */
  async queue(): Promise<void> {
    const { store, clock, mirror } = this.core;
    const now = clock.now();
    for (
      let userId = await store.ownEntries.authorToRemind(now);
      userId;
      userId = await store.ownEntries.authorToRemind(now)
    ) {
      const notice = { kind: "expiring", userId, reminderId: newId("rem") } as const;
      await store.transaction(async (tables) => {
        if (await tables.ownEntries.gather(notice.userId, now + TOGETHER_MS, notice.reminderId))
          await tables.of(NoticeTable).addTo(notice.reminderId, notice, now);
      });
    }
    if (!mirror || !(await mirror.expiring(store).hasDue(now)) || !(await mirror.copy())) return;
    const notice = { kind: "expiring_outside", reminderId: newId("rem") } as const;
    await store.transaction(async (tables) => {
      if (await mirror.expiring(tables).gather(now + TOGETHER_MS, notice.reminderId))
        await tables.of(NoticeTable).addTo(notice.reminderId, notice, now);
    });
  }

  /** A reminder's blocks that are still about to end, or why that cannot be told. The rest are taken out of it. */
  async stillExpiring(reminderId: string): Promise<ExpiringBlock[] | Failure> {
    const { ownEntries } = this.core.store;
    const outside = this.core.mirror?.expiring(this.core.store);
    const rows: ExpiringBlock[] = [];
    for await (const page of ownEntries.inReminder(reminderId)) rows.push(...page);
    for await (const page of outside?.inReminder(reminderId) ?? []) {
      // A sync can see one of the bot's blocks before the bot has recorded it. Its author is reminded in person.
      const own = await ownEntries.ofValues(page.map(({ entry }) => keyOf(entry)));
      const isOwn = ({ entry }: ExpiringBlock): boolean =>
        own.some((row) => row.addedBy && isSameOrTwin(row.entry, entry));
      await outside?.dropFromReminder(
        reminderId,
        page.filter(isOwn).map(({ entry }) => entry),
      );
      rows.push(...page.filter((row) => !isOwn(row)));
    }
    const { ending, over, failure } = await this.check(rows, { call: { background: true }, confirm: "all" });
    if (failure) return failure;
    while (over.length > 0) {
      const some = over.splice(0, CHUNK);
      await ownEntries.dropFromReminder(some.map(({ ref }) => ref));
      await outside?.dropFromReminder(
        reminderId,
        some.map(({ entry }) => entry),
      );
    }
    return ending;
  }

  /** The next blocks to end. One that cannot be checked in a moment is shown on the bot's own word. */
  async expiringSoon(limit: number): Promise<ExpiringBlock[]> {
    const { store, clock, mirror } = this.core;
    const now = clock.now();
    const own = await store.ownEntries.blocksEnding(now, now + SOON_MS, limit);
    // Twice as many, since each may show through both versions.
    const mirrored = mirror ? await mirror.expiring(store).ending(now, now + SOON_MS, 2 * limit) : [];
    const rows = [...own, ...mirrored]
      .filter((row, index, all) => all.findIndex(({ entry }) => isSameOrTwin(entry, row.entry)) === index)
      .sort((a, b) => (a.entry.expiresAt ?? 0) - (b.entry.expiresAt ?? 0))
      .slice(0, limit);
    return (await withDeadline(QUICK_CHECK_MS, (signal) => this.check(rows, { call: { signal }, needed: [] }))).ending;
  }

  /** Staff also delete and add entries in the Hub, so the gateway is asked. */
  private async check(rows: ExpiringBlock[], options: ReadOptions): Promise<Checked> {
    const { reader, clock } = this.core;
    const result: Checked = { ending: [], over: [] };
    const findings =
      rows.length > 0
        ? await reader.read(
            rows.map(({ entry }) => entry),
            options,
          )
        : [];
    const told = new Map<string, ExpiringBlock>();
    for (const [index, row] of rows.entries()) {
      const { entries = [], gaps = [] } = findings[index] ?? {};
      const gap = gaps.find((each) => hides(each, row.entry.list));
      const blocks = entries.filter((entry) => entry.list.role === "block" && isLive(entry, clock.now()));
      const isOutlasted = blocks.some(({ expiresAt }) => (expiresAt ?? Infinity) > (row.entry.expiresAt ?? 0) + 1000);
      const isThere = gap ? isLive(row.entry, clock.now()) : blocks.some((entry) => refOf(entry) === refOf(row.entry));
      const other = told.get(keyOf(row.entry));
      const isRepeat = other !== undefined && isSameOrTwin(other.entry, row.entry);
      told.set(keyOf(row.entry), row);
      result[isThere && !isOutlasted && !isRepeat ? "ending" : "over"].push(row);
      if (isThere) result.failure ??= gap?.failure;
    }
    return result;
  }
}
