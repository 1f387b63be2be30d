import type { Entry, List, NewEntry } from "./entry.ts";
import type { ApprovalReason } from "./policy.ts";

/** How far the copy of one source has got. A source is what one paged read covers: v1's two lists, or one v2 list. */
export interface SourceState {
  key: string;
  version: List["version"];
  lists: List[];
  /** Every entry made before this is in the mirror. Null until the first sync ends. */
  syncedAt: number | null;
  /** When the last finished sweep began. Every entry deleted before then is out of the mirror. */
  sweptAt: number | null;
  sweep: Sweep | null;
  /** The gateway's clock is at least this far ahead of the bot's, going by its newest entry. */
  skewMs: number | null;
  /** Entries made before this time, by the gateway's clock, were there before the mirror and are no news. */
  inheritsBefore: number | null;
  /** When the mirror began to watch this API version. */
  watchedSince: number;
}

export interface Sweep {
  startedAt: number;
  cursor: string | null;
  pages: number;
  /** The last page has been read. What is left is to ask for the entries that no page showed. */
  isRead: boolean;
  hasInherited: boolean;
}

/** How old the mirror is, going by its stalest source. */
export interface Freshness {
  syncedAt: number;
  sweptAt: number;
}

/** An entry as the mirror holds it. */
export interface Mirrored {
  entry: Entry;
  storedAt: number;
  /** Set for the bot's own write to v2 until a read has shown it. Before this time, its absence means nothing. */
  unseenUntil: number | null;
  /** Set when its twin has been removed. It is left out of answers until a direct read at this time settles it. */
  checkAt: number | null;
  /** It was there before the mirror, and so is in no history. */
  isInherited: boolean;
  /** It is v2's view of an entry that the mirror holds on a v1 list too. */
  isTwin: boolean;
}

/** An entry that appeared or went, and that the bot did not see itself add or remove. */
export interface Edit {
  kind: "added" | "removed";
  entry: Entry;
}

export interface NoticedEdit extends Edit {
  id: number;
  noticedAt: number;
}

/** A write that got no answer, and that its change has stopped looking for. It may take effect all the same. */
export interface UnansweredWrite {
  kind: Edit["kind"];
  entry: NewEntry;
}

/** The outside edits that one message tells of. */
export interface Alarm {
  id: string;
  added: number;
  removed: number;
  reasons: ApprovalReason[];
  first: Edit[];
}

export function freshnessOf(states: readonly SourceState[]): Freshness | null {
  if (states.some(({ syncedAt }) => syncedAt === null)) return null;
  const oldest = (pick: (state: SourceState) => number | null): number =>
    Math.min(...states.map((state) => pick(state) ?? Infinity));
  const syncedAt = oldest((state) => state.syncedAt);
  const sweptAt = oldest((state) => state.sweptAt);
  return states.length === 0 ? null : { syncedAt, sweptAt: Math.min(sweptAt, syncedAt) };
}

/** The latest time at which the entry is known to have been there. */
export function knownAt({ storedAt }: Mirrored, { sweptAt }: SourceState): number {
  return Math.max(storedAt, sweptAt ?? 0);
}
