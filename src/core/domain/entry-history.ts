import type { AuditEvent } from "./audit.ts";
import type { Change, ChangeSummary } from "./change.ts";
import { type Entry, isOneEntry, isSameTime, type OwnEntry, refOf, sameList } from "./entry.ts";
import { keyOf } from "./value.ts";

/** What time and later changes have done to the entry that one value of a change came to. */
export interface EntryHistory {
  position: number;
  original: Entry;
  /** What stands in its place now, if anything. */
  entry: Entry | null;
  /** The latest of those changes. */
  by: Change | null;
  /** When it ran out, if that is how it, or what took its place, ended. */
  expiredAt: number | null;
  /** The last thing to happen to it was done outside the bot. */
  isOutside?: true;
}

/** A change, with what has become of its entries. */
export interface ChangeWithHistory extends ChangeSummary {
  /** Only for the items in the summary whose entry is gone or changed. */
  histories: EntryHistory[];
  /** How many of the entries that it created have been removed or replaced. */
  removedSince: number;
  /** For a bulk change: how many entries Revert has put back, and whether it has been through them all. */
  reverted?: { count: number; isDone: boolean };
}

type Trace = Pick<EntryHistory, "entry" | "expiredAt" | "isOutside"> & { byId: string | null };

/**
 * Follows an entry through each replacement, among the bot's records of its value, and through the outside edits since
 * it was seen. Null if it still stands as it was.
 */
export function traceEntry(
  original: Entry,
  records: readonly OwnEntry[],
  now: number,
  history: readonly AuditEvent[] = [],
): Trace | null {
  // It may have been found through one version, and removed through the other.
  const removals = records.filter(({ removedAt, entry }) => removedAt !== null && isOneEntry(entry, original));
  const removed = removals.find(({ ref }) => ref === refOf(original)) ?? removals[0];
  const current = afterOutsideEdits(original, history);
  const outside = { entry: current, byId: null, expiredAt: null, isOutside: true } as const;
  if (current === null) return outside;
  // A removal records the entry as it then was, which a change in place may have made longer.
  const end = (removed?.entry ?? current).expiresAt;
  if (end && end <= (removed?.removedAt ?? now)) return { entry: null, byId: null, expiredAt: end };
  if (removed === undefined) return isAsBefore({ original, entry: current }) ? null : outside;
  const others = records.filter((each) => !removals.includes(each));
  // A change that put an entry back and was then retried has added two.
  const successor = others
    .toSorted((a, b) => (b.addedAt ?? 0) - (a.addedAt ?? 0))
    .find(
      ({ addedBy, removedBy, valueKey, entry }) =>
        addedBy !== null &&
        addedBy === removed.removedBy &&
        removedBy !== addedBy &&
        valueKey === removed.valueKey &&
        removals.some((each) => sameList(entry.list, each.entry.list)),
    );
  const replaced = { entry: successor?.entry ?? null, byId: removed.removedBy, expiredAt: null };
  return (successor && traceEntry(successor.entry, others, now, history)) ?? replaced;
}

/** Null if it was deleted, or no longer does the same to the same value. */
function afterOutsideEdits(original: Entry, history: readonly AuditEvent[]): Entry | null {
  const last = history.findLast(({ type, detail: { entry, before = entry } }) => {
    // An entry that is edited before the mirror first sees it is told of as an addition.
    return type.endsWith("_outside") && before && isOneEntry(before, original);
  });
  const { entry, before = entry } = last?.detail ?? {};
  if (entry === undefined || before === undefined) return original;
  const isInPlace =
    last?.type !== "removed_outside" && keyOf(entry) === keyOf(original) && entry.list.role === before.list.role;
  return isInPlace ? { ...original, expiresAt: entry.expiresAt, description: entry.description } : null;
}

/** It was replaced or edited, and then put back as it was. */
export function isAsBefore({ original, entry }: Pick<EntryHistory, "original" | "entry">): boolean {
  return (
    entry !== null && isSameTime(entry.expiresAt, original.expiresAt) && entry.description === original.description
  );
}
