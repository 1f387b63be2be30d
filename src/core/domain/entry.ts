import type { Field } from "./fields.ts";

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

/** Ids are unique only within one API version. */
export function refOf(entry: Pick<Entry, "id" | "list">): string {
  return `${entry.list.version}:${entry.id}`;
}
