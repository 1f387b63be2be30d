import { alreadyListed, type Seen } from "../../domain/already-listed.ts";
import type { List } from "../../domain/entry.ts";
import type { Failure } from "../../domain/failure.ts";
import { hides } from "../../domain/finding.ts";
import type { PlannedItem } from "../../domain/item.ts";
import { LAG_WINDOW_MS } from "../../domain/twins.ts";
import { keyOf, type Value } from "../../domain/value.ts";
import type { LeasedChange } from "../leased-change.ts";

const NOTHING: Seen = { entries: [], gaps: [] };

/** One read of the lists on behalf of a whole long change, in place of one for each batch. */
export class Snapshot {
  private constructor(
    private readonly takenAt: number,
    private readonly listed: Map<string, Seen>,
  ) {}

  static async take(run: LeasedChange): Promise<Snapshot | Failure> {
    const takenAt = run.now;
    const values: Value[] = [];
    const lists = new Map<string, List>();
    for await (const items of run.core.store.items.pages(run.change.id, { result: null })) {
      for (const { value, plan } of items) {
        if (plan?.kind !== "add") continue;
        values.push(value);
        lists.set(plan.list.id, plan.list);
      }
    }
    const needed = [...lists.values()];
    const findings =
      values.length > 0
        ? await run.core.reader.read(values, { call: { ...run.call(), retries: 2 }, needed, confirm: "all" })
        : [];
    const listed = new Map<string, Seen>();
    for (const { value, entries, gaps } of findings) {
      // A lagging value was written moments ago, so `seenFor` has it read again anyway.
      const gap = gaps.find((each) => each.failure.kind !== "lagging" && needed.some((list) => hides(each, list)));
      if (gap) return gap.failure;
      if (entries.length > 0) listed.set(keyOf(value), { entries, gaps: [] });
    }
    return new Snapshot(takenAt, listed);
  }

  /**
   * What was seen of each item, by position. Some are left out, to be read afresh: any that the bot has touched since,
   * and any that would be confirmed as already listed on the word of an old read.
   */
  async seenFor(run: LeasedChange, items: readonly PlannedItem[]): Promise<Map<number, Seen>> {
    const rows = await run.core.store.ownEntries.ofValues(items.map(({ value }) => keyOf(value)));
    const isRecent = (time: number | null): boolean => time !== null && time > this.takenAt - LAG_WINDOW_MS;
    const touched = new Set(
      rows.filter((row) => isRecent(row.addedAt) || isRecent(row.removedAt)).map((row) => row.valueKey),
    );
    const known = new Map<number, Seen>();
    for (const item of items) {
      const seen = this.listed.get(keyOf(item.value)) ?? NOTHING;
      const isUntouched = item.plan.kind === "add" && !item.progress && !touched.has(keyOf(item.value));
      if (isUntouched && !alreadyListed(item, seen, run.now)) known.set(item.position, seen);
    }
    return known;
  }
}
