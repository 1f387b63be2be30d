import { setImmediate } from "node:timers/promises";
import type { Clock } from "../../core/clock.ts";
import { type Entry, isLive, type List, refOf, sameList } from "../../core/domain/entry.ts";
import { traceEntry } from "../../core/domain/entry-history.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import { FIELDS, type Field } from "../../core/domain/fields.ts";
import { coversList, type Filter, type Total } from "../../core/domain/filter.ts";
import { distinct } from "../../core/domain/value.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Store } from "../../core/store/store.ts";
import type { Copy, Mirror } from "../mirror/mirror.ts";
import type { Freshness } from "../mirror/state.ts";
import { listKeyOf } from "../mirror/store/rows.ts";
import { MOST_COUNTED } from "../mirror/store/search.ts";

export const WEEKS = 8;
/** Addresses change hands, so by then the block may fall on someone else. */
export const OLD_IP_BLOCK_DAYS = 90;
const EXAMPLES = 3;
const WEEK_MS = 7 * DAY_MS;
/** 5 January 1970. */
const FIRST_MONDAY = 4 * DAY_MS;

export interface Week {
  startsAt: number;
  added: number;
  removed: number;
}

export interface ToReview {
  total: Total;
  examples: Entry[];
  /** How many of them an edit has given a new date, so that a filter by age leaves them out. */
  redated?: number;
}

/** What only the mirror can tell. */
export interface Holdings {
  freshness: Freshness;
  lists: { list: List; fields: { field: Field; amount: number }[] }[];
  review: Record<"permanentAllows" | "conflicts" | "oldIpBlocks", ToReview>;
}

export interface Figures {
  holdings: Holdings | "off" | "syncing";
  /** Oldest first. */
  weeks: Week[];
  approvals: { count: number; medianMs: number; longestMs: number } | null;
}

export class Stats {
  constructor(
    private readonly store: Store,
    private readonly mirror: Mirror | null,
    private readonly clock: Clock,
  ) {}

  async figures(): Promise<Figures> {
    const { store, mirror } = this;
    const now = this.clock.now();
    const copy = await mirror?.copy();
    const since = now - ((now - FIRST_MONDAY) % WEEK_MS) - (WEEKS - 1) * WEEK_MS;
    return {
      holdings: mirror === null ? "off" : copy ? await this.holdings(mirror, copy) : "syncing",
      weeks: await this.weeks(since, copy?.lists ?? []),
      approvals: summaryOf(await store.stats.approvalWaitsSince(since)),
    };
  }

  private async weeks(since: number, lists: readonly List[]): Promise<Week[]> {
    const { stats } = this.store;
    const weeks: Week[] = [];
    for (let week = 0; week < WEEKS; week += 1) weeks.push(await this.recordedIn(since + week * WEEK_MS, lists));
    const adjust = (at: number, kind: "added" | "removed", by: number): void => {
      const week = weeks[Math.floor((at - since) / WEEK_MS)];
      if (week) week[kind] += by;
    };

    // Solidgate cannot change an entry, so an edit, an extension and a put-back each remove one and add another.
    const replacements = new Map<number, number>();
    for await (const page of stats.removalsSince(since)) {
      for (const { removal, additions } of page) {
        const old = removal.detail.entry;
        const successors = additions.filter(
          ({ detail }) => old && detail.entry && sameList(old.list, detail.entry.list),
        );
        if (successors.length === 0) adjust(removal.at, "removed", 1);
        // What takes the place of an expired entry is new.
        if (old && isLive(old, removal.at)) for (const { seq, at } of successors) replacements.set(seq, at);
      }
    }
    for (const at of replacements.values()) adjust(at, "added", -1);
    for await (const times of stats.withdrawnSince(since)) for (const at of times) adjust(at, "removed", -1);
    return weeks;
  }

  /** Every addition, and the removals made outside the bot. */
  private async recordedIn(startsAt: number, lists: readonly List[]): Promise<Week> {
    const { stats } = this.store;
    const span = [startsAt, startsAt + WEEK_MS] as const;
    let added = (await stats.countEvents("added", ...span)) + (await stats.outsideAdditionsBetween(...span));
    for (const list of lists) {
      for (const field of list.version === "v1" ? FIELDS : [list.field]) {
        await setImmediate();
        added += await stats.inheritedBetween({ list: listKeyOf(list), field }, ...span);
      }
    }
    return { startsAt, added, removed: await stats.countEvents("removed_outside", ...span) };
  }

  private async holdings(mirror: Mirror, { lists, freshness }: Copy): Promise<Holdings> {
    const now = this.clock.now();
    const places = await this.store.mirror.counts.distinct(now);
    const matching = async (filter: Filter): Promise<ToReview> => {
      const covered = lists.filter((list) => coversList(filter, list));
      const { total, entries } = await mirror.search(filter, covered, { limit: EXAMPLES });
      return { total, examples: entries };
    };
    const found = await this.store.stats.conflicts(lists, now, MOST_COUNTED);
    const conflicts = distinct(found);
    const before = now - OLD_IP_BLOCK_DAYS * DAY_MS;
    const old = await matching({ role: "block", field: "ip", permanent: true, before });
    const redated = await this.redatedIpBlocks(before, lists);
    return {
      freshness,
      lists: lists.map((list) => ({ list, fields: places.filter((place) => place.list === listKeyOf(list)) })),
      review: {
        permanentAllows: await matching({ role: "allow", permanent: true }),
        conflicts: {
          total: { count: conflicts.length, isExact: found.length < MOST_COUNTED },
          examples: conflicts.slice(0, EXAMPLES),
        },
        oldIpBlocks: {
          total: { ...old.total, count: old.total.count + redated.length },
          examples: [...redated, ...old.examples].slice(0, EXAMPLES),
          redated: redated.length,
        },
      },
    };
  }

  /** The permanent blocks that stand in the place of one made before that time. */
  private async redatedIpBlocks(before: number, lists: readonly List[]): Promise<Entry[]> {
    const { stats, ownEntries, mirror } = this.store;
    const isOld = ({ createdAt }: Entry): boolean => createdAt !== null && createdAt < before;
    const isPermanentBlock = ({ list, expiresAt }: Entry): boolean => list.role === "block" && expiresAt === null;
    const keys = await stats.replacedIpKeys();
    const found: Entry[] = [];
    for (let from = 0; from < keys.length; from += CHUNK) {
      await setImmediate();
      const records = await ownEntries.ofValues(keys.slice(from, from + CHUNK));
      const originals = records.map(({ entry }) => entry).filter((entry) => isOld(entry) && isPermanentBlock(entry));
      const successors = originals.flatMap((entry) => traceEntry(entry, records, this.clock.now())?.entry ?? []);
      const refs = new Set(successors.map(refOf));
      const held = (await mirror.entries.ofValues(successors, lists)).map(({ entry }) => entry);
      found.push(...held.filter((entry) => refs.has(refOf(entry)) && isPermanentBlock(entry) && !isOld(entry)));
    }
    return found;
  }
}

/** `waits` are in order. */
function summaryOf(waits: readonly number[]): Figures["approvals"] {
  const middle = (waits.length - 1) / 2;
  const [lower, upper, longestMs] = [waits[Math.floor(middle)], waits[Math.ceil(middle)], waits.at(-1)];
  if (lower === undefined || upper === undefined || longestMs === undefined) return null;
  return { count: waits.length, medianMs: (lower + upper) / 2, longestMs };
}
