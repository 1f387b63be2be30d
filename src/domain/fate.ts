import type { Change, ChangeSummary } from "./change.ts";
import { type Entry, refOf, sameList } from "./entry.ts";
import type { OwnEntry } from "./own-entry.ts";

/** What time and later changes have done to the entry that one value of a change came to. */
export interface Fate {
  position: number;
  original: Entry;
  /** What stands in its place now, if anything. */
  entry: Entry | null;
  /** The latest of those changes. */
  by: Change | null;
  /** When it ran out, if that is how it, or what took its place, ended. */
  expiredAt: number | null;
}

/** A change, with what has become of its entries. */
export interface Story extends ChangeSummary {
  /** Only for the items in the summary whose entry is gone. */
  fates: Fate[];
  /** How many of the entries that it created later changes have removed or replaced. */
  removedSince: number;
}

type Trace = Pick<Fate, "entry" | "expiredAt"> & { byId: string | null };

/**
 * Follows an entry through each replacement, among the bot's records of its value. Null if it still stands.
 * `endsOutside` has, by `refOf`, the end that an outside edit has given an entry; none, if it took the entry away.
 */
export function traceEntry(
  original: Entry,
  records: readonly OwnEntry[],
  now: number,
  endsOutside: ReadonlyMap<string, number | null> = new Map(),
): Trace | null {
  const ref = refOf(original);
  const row = records.find((each) => each.ref === ref);
  const removed = row?.removedAt ? row : undefined;
  // A removal records the entry as it then was, which a change in place may have made longer.
  const end = removed ? removed.entry.expiresAt : endsOutside.has(ref) ? endsOutside.get(ref) : original.expiresAt;
  if (end && end <= (removed?.removedAt ?? now)) return { entry: null, byId: null, expiredAt: end };
  if (removed === undefined) return null;
  const others = records.filter((each) => each !== removed);
  const successor = others.find(
    ({ addedBy, removedBy, valueKey, entry }) =>
      addedBy !== null &&
      addedBy === removed.removedBy &&
      removedBy !== addedBy &&
      valueKey === removed.valueKey &&
      sameList(entry.list, original.list),
  );
  const replaced = { entry: successor?.entry ?? null, byId: removed.removedBy, expiredAt: null };
  return (successor && traceEntry(successor.entry, others, now, endsOutside)) ?? replaced;
}
