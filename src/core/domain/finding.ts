import { type Entry, isLive, type List } from "./entry.ts";
import type { Failure } from "./failure.ts";
import type { Similar } from "./similar.ts";
import type { Value } from "./value.ts";

/** Lists that could not be read. */
export interface Gap {
  name: string;
  version: List["version"];
  /** Null stands for every list of that version. */
  listId: string | null;
  failure: Failure;
}

/** What the lists say about one value: its entries, live or not, and what could not be read. */
export interface Finding {
  value: Value;
  entries: Entry[];
  gaps: Gap[];
  /** The entries that the bot has on record as the work of some change, by `refOf`. */
  recorded?: string[];
  /** Set when a live entry is the mirror's word and was not read again: when it was last known to be there. */
  asOf?: number;
  /** What the mirror holds of the lists that could not be read. It is no part of the verdict. */
  lastKnown?: { entries: Entry[]; at: number };
  similar?: Similar[];
}

export type Verdict = "blocked" | "allowed" | "conflict" | "listed" | "not_listed" | "unknown";

export function verdictOf({ entries, gaps }: Pick<Finding, "entries" | "gaps">, now: number): Verdict {
  const roles = new Set(entries.filter((entry) => isLive(entry, now)).map((entry) => entry.list.role));
  // Solidgate does not say which list wins, so neither is claimed.
  if (roles.has("block") && roles.has("allow")) return "conflict";
  if (roles.has("block")) return "blocked";
  if (roles.has("allow")) return "allowed";
  if (roles.has(null)) return "listed";
  return gaps.length > 0 ? "unknown" : "not_listed";
}

export function hides(gap: Gap, list: List): boolean {
  return gap.version === list.version && (gap.listId === null || gap.listId === list.id);
}

export function gapIn([list]: readonly List[], name: string, failure: Failure): Gap {
  return { name, version: list?.version ?? "v2", listId: list?.version === "v2" ? list.id : null, failure };
}

export function catalogGap(failure: Failure): Gap {
  return gapIn([], "Named lists", failure);
}

/** What a read showed of one value. */
export type Seen = Omit<Finding, "value">;
