import type { Core } from "../../core/core.ts";
import { isLive, type List, sameList } from "../../core/domain/entry.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import type { Store } from "../../core/store/store.ts";
import { countInherited, type Holdings, holdingsOf } from "../mirror/index.ts";
import { StatsQueries } from "./queries.ts";
export const WEEKS = 8;
/** Addresses change hands, so by then the block may fall on someone else. */
export const OLD_IP_BLOCK_DAYS = 90;
const WEEK_MS = 7 * DAY_MS;
/** 5 January 1970. */
const FIRST_MONDAY = 4 * DAY_MS;

export interface Week {
  startsAt: number;
  added: number;
  removed: number;
}

export interface Figures {
  holdings: Holdings | "off" | "syncing";
  /** Oldest first. */
  weeks: Week[];
  approvals: { count: number; medianMs: number; longestMs: number } | null;
}

export async function figuresOf({ store, mirror, clock }: Pick<Core, "store" | "mirror" | "clock">): Promise<Figures> {
  const now = clock.now();
  const copy = await mirror?.copy();
  const since = now - ((now - FIRST_MONDAY) % WEEK_MS) - (WEEKS - 1) * WEEK_MS;
  const times = { now, oldBefore: now - OLD_IP_BLOCK_DAYS * DAY_MS };
  return {
    holdings: mirror === null ? "off" : copy ? await holdingsOf(store, mirror, copy, times) : "syncing",
    weeks: await weeksSince(store, since, copy?.lists ?? []),
    approvals: summaryOf(await store.of(StatsQueries).approvalWaitsSince(since)),
  };
}

async function weeksSince(store: Store, since: number, lists: readonly List[]): Promise<Week[]> {
  const stats = store.of(StatsQueries);
  const weeks: Week[] = [];
  for (let week = 0; week < WEEKS; week += 1) weeks.push(await recordedIn(store, since + week * WEEK_MS, lists));
  const adjust = (at: number, kind: "added" | "removed", by: number): void => {
    const week = weeks[Math.floor((at - since) / WEEK_MS)];
    if (week) week[kind] += by;
  };

  // Solidgate cannot change an entry, so an edit, an extension and a put-back each remove one and add another.
  const replacements = new Map<number, number>();
  for await (const page of stats.removalsSince(since)) {
    for (const { removal, additions } of page) {
      const old = removal.detail.entry;
      const successors = additions.filter(({ detail }) => old && detail.entry && sameList(old.list, detail.entry.list));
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
async function recordedIn(store: Store, startsAt: number, lists: readonly List[]): Promise<Week> {
  const stats = store.of(StatsQueries);
  const span = [startsAt, startsAt + WEEK_MS] as const;
  const recorded = (await stats.countEvents("added", ...span)) + (await stats.outsideAdditionsBetween(...span));
  const inherited = lists.length > 0 ? await countInherited(store, lists, ...span) : 0;
  return { startsAt, added: recorded + inherited, removed: await stats.countEvents("removed_outside", ...span) };
}

/** `waits` are in order. */
function summaryOf(waits: readonly number[]): Figures["approvals"] {
  const middle = (waits.length - 1) / 2;
  const [lower, upper, longestMs] = [waits[Math.floor(middle)], waits[Math.ceil(middle)], waits.at(-1)];
  if (lower === undefined || upper === undefined || longestMs === undefined) return null;
  return { count: waits.length, medianMs: (lower + upper) / 2, longestMs };
}
