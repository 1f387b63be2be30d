import { setImmediate } from "node:timers/promises";
import type { Clock } from "../clock.ts";
import type { Entry, List } from "../domain/entry.ts";
import { DAY_MS } from "../domain/expiry.ts";
import type { Field } from "../domain/fields.ts";
import { coversList, type Filter, type Total } from "../domain/filter.ts";
import type { Freshness } from "../domain/mirror.ts";
import { distinct } from "../domain/value.ts";
import type { Copy, Mirror } from "../mirror/mirror.ts";
import type { PlaceCount } from "../store/mirror/counts.ts";
import { listKeyOf } from "../store/mirror/rows.ts";
import { MOST_COUNTED } from "../store/mirror/search.ts";
import type { Store } from "../store/store.ts";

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
    const places = copy ? await store.mirror.counts.live(now) : [];
    const since = now - ((now - FIRST_MONDAY) % WEEK_MS) - (WEEKS - 1) * WEEK_MS;
    const weeks: Week[] = [];
    for (let week = 0; week < WEEKS; week += 1) weeks.push(await this.week(since + week * WEEK_MS, places));

    const waits = await store.stats.approvalWaitsSince(since);
    const [medianMs, longestMs] = [waits[Math.floor(waits.length / 2)], waits.at(-1)];
    return {
      holdings: mirror === null ? "off" : copy ? await this.holdings(mirror, copy, places) : "syncing",
      weeks,
      approvals:
        medianMs === undefined || longestMs === undefined ? null : { count: waits.length, medianMs, longestMs },
    };
  }

  private async week(startsAt: number, places: PlaceCount[]): Promise<Week> {
    const { stats } = this.store;
    const week = { startsAt, ...(await stats.writesBetween(startsAt, startsAt + WEEK_MS)) };
    for (const place of places) {
      await setImmediate();
      week.added += await stats.inheritedBetween(place, startsAt, startsAt + WEEK_MS);
    }
    return week;
  }

  private async holdings(mirror: Mirror, { lists, freshness }: Copy, places: PlaceCount[]): Promise<Holdings> {
    const now = this.clock.now();
    const matching = async (filter: Filter): Promise<ToReview> => {
      const covered = lists.filter((list) => coversList(filter, list));
      const { total, entries } = await mirror.search(filter, covered, { limit: EXAMPLES });
      return { total, examples: entries };
    };
    const found = await this.store.stats.conflicts(lists, now, MOST_COUNTED);
    const conflicts = distinct(found);
    return {
      freshness,
      lists: lists.map((list) => ({ list, fields: places.filter((place) => place.list === listKeyOf(list)) })),
      review: {
        permanentAllows: await matching({ role: "allow", permanent: true }),
        conflicts: {
          total: { count: conflicts.length, isExact: found.length < MOST_COUNTED },
          examples: conflicts.slice(0, EXAMPLES),
        },
        oldIpBlocks: await matching({
          role: "block",
          field: "ip",
          permanent: true,
          before: now - OLD_IP_BLOCK_DAYS * DAY_MS,
        }),
      },
    };
  }
}
