// A change that has ended falls due again whenever time alone outdates its message: Undo closes, or an entry expires.
import { isLong } from "../../domain/change.ts";
import { MINUTE_MS } from "../../domain/expiry.ts";
import { entryOf, type Item } from "../../domain/item.ts";
import { keyOf } from "../../domain/value.ts";
import type { LeasedChange } from "../leased-change.ts";

export async function age(run: LeasedChange): Promise<void> {
  const { change, core, now } = run;
  const items = isLong(change) ? [] : await core.store.items.page(change.id);
  const expired = items.filter((item) => endOfItem(item) <= now).map(({ value }) => keyOf(value));
  await run.release(nextAgeing(items, change.undoUntil, now), {}, async ({ changes, notices }) => {
    // An earlier change's message may have followed its entry to this one's.
    const ids = [change.id, ...(await changes.showing(expired, change.id))];
    await notices.add(
      ids.map((changeId) => ({ kind: "aged", changeId })),
      now,
    );
  });
}

/** The entries of one change end moments apart, and share one redraw. */
export function nextAgeing(items: readonly Item[], undoUntil: number | null, now: number): number | null {
  const times = [undoUntil ?? Infinity, ...items.map(endOfItem)].filter((at) => at > now && at < Infinity);
  const first = Math.min(...times);
  return times.length === 0 ? null : Math.max(...times.filter((at) => at < first + MINUTE_MS));
}

function endOfItem({ outcome }: Item): number {
  const entry = outcome && "restored" in outcome ? outcome.restored : entryOf(outcome);
  return entry?.expiresAt ?? Infinity;
}
