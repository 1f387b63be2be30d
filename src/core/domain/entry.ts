import { DAY_MS, MINUTE_MS } from "./expiry.ts";
import type { Field } from "./value.ts";

export type Role = "block" | "allow";

/** One of v1's two lists, which take every field, or a named v2 list, which takes one. */
export type List =
  | { version: "v1"; id: Role; name: string; role: Role }
  | { version: "v2"; id: string; name: string; role: Role | null; field: Field };

/** Where a person asked for a value to go: a role, a v2 list by name or id, or both. */
export type Destination = { role: Role; name?: undefined } | { role?: Role; name: string };

/** An entry that is yet to be written. Times are epoch milliseconds throughout. */
export interface NewEntry {
  list: List;
  field: Field;
  value: string;
  expiresAt: number | null;
  description: string | null;
  createdBy: string | null;
}

export interface Entry extends NewEntry {
  id: string;
  createdAt: number | null;
  deletedAt: number | null;
  /** As on a `Value`. */
  erasedAs?: string;
}

export const V1_LISTS: Record<Role, List> = {
  block: { version: "v1", id: "block", name: "Block list", role: "block" },
  allow: { version: "v1", id: "allow", name: "Allow list", role: "allow" },
};

/** The gateway may go on listing an expired entry, so expiry is judged here. */
export function isLive(entry: Entry, now: number): boolean {
  return entry.deletedAt === null && (entry.expiresAt === null || entry.expiresAt > now);
}

export function outlasts(one: Pick<NewEntry, "expiresAt">, other: Pick<NewEntry, "expiresAt">): boolean {
  return (one.expiresAt ?? Infinity) > (other.expiresAt ?? Infinity);
}

/** Whether two readings of one entry say the same. */
export function hasSameTerms(a: Entry, b: Entry): boolean {
  return a.expiresAt === b.expiresAt && a.description === b.description;
}

export function sameList(a: List, b: List): boolean {
  return a.version === b.version && a.id === b.id;
}

/** Each list once. */
export function listsIn(holders: readonly { list: List }[]): List[] {
  return [...new Map(holders.map(({ list }) => [`${list.version}:${list.id}`, list])).values()];
}

/** Ids are unique only within one API version. */
export function refOf(entry: Pick<Entry, "id" | "list">): string {
  return `${entry.list.version}:${entry.id}`;
}

export function longestOf(entries: readonly Entry[]): Entry | null {
  const endOfEntry = ({ expiresAt }: Entry): number => expiresAt ?? Number.MAX_SAFE_INTEGER;
  return entries.toSorted((a, b) => endOfEntry(b) - endOfEntry(a))[0] ?? null;
}

// Solidgate does not say whether v1 and v2 share storage. If they do, one entry shows through both, maybe under two ids.

/** How long v2's reads are given to catch up with a write before they are believed. */
export const LAG_WINDOW_MS = 15_000;

/** v1 keeps whole seconds. */
export const ROUNDING_MS = 1_000;

export function isSameTime(a: number | null, b: number | null): boolean {
  return Math.abs((a ?? 0) - (b ?? 0)) < ROUNDING_MS;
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

/** A block shorter than this gets no reminder. The minute spares one of exactly two days. */
const SHORTEST_BLOCK_TO_REMIND_OF_MS = 2 * DAY_MS + MINUTE_MS;

/** An entry that the bot added or removed. */
export interface OwnEntry {
  ref: string;
  valueKey: string;
  entry: Entry;
  addedBy: string | null;
  authorId: string | null;
  addedAt: number | null;
  /** Set for a block with an end, until it is removed. */
  blockEndsAt: number | null;
  remindAt: number | null;
  reminderId: string | null;
  removedBy: string | null;
  removedAt: number | null;
}

/** A block that is about to end, whoever made it. Its Extend button carries `ref`. */
export type ExpiringBlock = Pick<OwnEntry, "ref" | "entry" | "addedAt">;

export function remindAtOf(startsAt: number, endsAt: number | null): number | null {
  return endsAt !== null && endsAt - startsAt > SHORTEST_BLOCK_TO_REMIND_OF_MS ? endsAt - DAY_MS : null;
}
