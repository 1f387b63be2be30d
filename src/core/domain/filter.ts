import { type Entry, isLive, type List, type Role } from "./entry.ts";
import { masked } from "./masks.ts";
import { formsOf, spellingOf } from "./spelling.ts";
import type { Field } from "./value.ts";

/** Which entries a list, a search or an export is to hold. */
export interface Filter {
  role?: Role;
  listName?: string;
  field?: Field;
  /** In the value, the description or the author. */
  text?: string;
  /** In the value. */
  contains?: string;
  createdBy?: string;
  /** What that change added. `matches` cannot tell, since only the bot's records know. */
  changeId?: string;
  since?: number;
  before?: number;
  expiresBy?: number;
  permanent?: boolean;
  deleted?: boolean;
  /** An entry has to match one of these too. In `search stolen card`, the last word may be text or a field. */
  anyOf?: Reading[];
}

export type Reading = Pick<Filter, "text" | "role" | "field" | "permanent">;

/** A count that stops at some limit, where going on would be slow. */
export interface Total {
  count: number;
  isExact: boolean;
}

/**
 * What a search looks through, for the spelling of its text. No spelling has a tab, so none is found across two forms.
 * The value is masked, or a card number could be guessed one digit at a time.
 */
export function searchLinesOf(
  entry: Pick<Entry, "value" | "description" | "createdBy">,
): [value: string, description: string, author: string] {
  const lineOf = (text: string): string => formsOf(text).join("\t");
  return [lineOf(masked(entry.value)), lineOf(entry.description ?? ""), spellingOf(entry.createdBy ?? "")];
}

export function coversList({ role, field }: Filter, list: List): boolean {
  return (!role || list.role === role) && (!field || list.version === "v1" || list.field === field);
}

/** For entries that are read live. The mirror's search says the same in SQL. */
export function matches(entry: Entry, filter: Filter, now: number): boolean {
  const { role, field, since = 0, before = Infinity, expiresBy, permanent, deleted } = filter;
  return (
    (deleted === true || isLive(entry, now)) &&
    (!role || entry.list.role === role) &&
    (!field || entry.field === field) &&
    (entry.createdAt === null || (entry.createdAt >= since && entry.createdAt < before)) &&
    (expiresBy === undefined || (entry.expiresAt ?? Infinity) <= expiresBy) &&
    (!permanent || entry.expiresAt === null) &&
    matchesText(entry, filter) &&
    (filter.anyOf?.some((reading) => matches(entry, { ...reading, deleted }, now)) ?? true)
  );
}

function matchesText(entry: Entry, { text, contains, createdBy }: Filter): boolean {
  if (!text && !contains && !createdBy) return true;
  const lines = searchLinesOf(entry);
  const [value, , author] = lines;
  return (
    (!text || lines.some((line) => line.includes(spellingOf(text)))) &&
    (!contains || value.includes(spellingOf(contains))) &&
    (!createdBy || author === spellingOf(createdBy))
  );
}
