// Solidgate does not say whether v1 and v2 share storage. If they do, one entry shows through both, maybe under two ids.
import { type Entry, refOf } from "./entry.ts";

/** How long v2's reads are given to catch up with a write before they are believed. */
export const LAG_WINDOW_MS = 15_000;

/** v1 keeps whole seconds. */
export function isSameTime(a: number | null, b: number | null): boolean {
  return Math.abs((a ?? 0) - (b ?? 0)) < 1000;
}

export function isMadeAlike(a: Entry, b: Entry): boolean {
  return isSameTime(a.createdAt, b.createdAt) && isSameTime(a.expiresAt, b.expiresAt) && a.createdBy === b.createdBy;
}

/** Whether the two could be one entry, seen through each version. */
export function areTwins(a: Entry, b: Entry): boolean {
  return (
    a.list.version !== b.list.version &&
    (a.list.role === b.list.role || a.list.role === null || b.list.role === null) &&
    a.field === b.field &&
    a.value === b.value &&
    a.description === b.description &&
    (a.id === b.id || isMadeAlike(a, b))
  );
}

/** Whether the two are beyond doubt one entry, through whichever version. */
export function isOneEntry(a: Entry, b: Entry): boolean {
  return a.id === b.id && (a.list.version === b.list.version || a.value === b.value);
}

/** As `areTwins`, though one of the two may have been read before an edit in place and the other after it. */
export function mayBeTwins(a: Entry, b: Entry): boolean {
  return areTwins(a, b) || (a.list.version !== b.list.version && isOneEntry(a, b));
}

export function isSameOrTwin(a: Entry, b: Entry): boolean {
  return refOf(a) === refOf(b) || areTwins(a, b);
}
