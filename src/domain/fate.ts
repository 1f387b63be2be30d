import type { Change, ChangeSummary } from "./change.ts";
import { type Entry, isLive, refOf, sameList } from "./entry.ts";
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

/** Follows an entry through each replacement, among the bot's records of its value. Null if it still stands. */
export function traceEntry(original: Entry, records: readonly OwnEntry[], now: number): Trace | null {
  const row = records.find(({ ref }) => ref === refOf(original));
  const removed = row?.removedAt ? row : undefined;
  // A removal records the entry as it then was, which a change in place may have made longer.
  const last = removed?.entry ?? original;
  if (!isLive({ ...last, deletedAt: null }, removed?.removedAt ?? now))
    return { entry: null, byId: null, expiredAt: last.expiresAt };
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
  return (successor && traceEntry(successor.entry, others, now)) ?? replaced;
}
