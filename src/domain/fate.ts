import type { Change, ChangeSummary } from "./change.ts";
import { type Entry, refOf, sameList } from "./entry.ts";
import type { OwnEntry } from "./own-entry.ts";

/** What later changes have done to the entry that one value of a change came to. */
export interface Fate {
  position: number;
  original: Entry;
  /** What stands in its place now, if anything. */
  entry: Entry | null;
  /** The latest of those changes. */
  by: Change | null;
}

/** A change, with what has become of its entries. */
export interface Story extends ChangeSummary {
  /** Only for the items in the summary whose entry is gone. */
  fates: Fate[];
  /** How many of the entries that it created later changes have removed or replaced. */
  removedSince: number;
}

/** Follows an entry through each replacement, among the bot's records of its value. Null if it still stands. */
export function traceEntry(
  original: Entry,
  records: readonly OwnEntry[],
): { entry: Entry | null; byId: string | null } | null {
  const row = records.find(({ ref }) => ref === refOf(original));
  if (row === undefined || row.removedAt === null) return null;
  const others = records.filter((each) => each !== row);
  const successor = others.find(
    ({ addedBy, removedBy, valueKey, entry }) =>
      addedBy !== null &&
      addedBy === row.removedBy &&
      removedBy !== addedBy &&
      valueKey === row.valueKey &&
      sameList(entry.list, original.list),
  );
  return (successor && traceEntry(successor.entry, others)) ?? { entry: successor?.entry ?? null, byId: row.removedBy };
}
