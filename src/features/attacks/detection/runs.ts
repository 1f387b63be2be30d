// A run is the tries that led up to one try, in a group that shares something. It is always newest first.
import { MINUTE_MS } from "../../../core/domain/expiry.ts";
import type { Try } from "./tries.ts";

/** A longer pause ends a run. */
export const LONGEST_PAUSE_MS = 15 * MINUTE_MS;
/** How many hits a run may fall short of its share before the search for its start gives up. */
const MOST_SHORTFALL = 4;

export interface Pattern {
  isHit(each: Try): boolean;
  /** The least share of hits in a run. */
  share: number;
}

export interface Reach {
  tries: number;
  ms: number;
}

export const WHOLE: Reach = { tries: Infinity, ms: Infinity };

/** Goes back from the try at `end` to where the hits became frequent. Among good customers that takes a few steps. */
export function runUpTo(group: readonly Try[], end: number, { isHit, share }: Pattern, reach: Reach): Try[] {
  let later = group[end]?.at ?? 0;
  const earliest = later - reach.ms;
  let [surplus, most, start] = [0, 0, end + 1];
  for (let position = end; position >= 0 && end - position < reach.tries; position -= 1) {
    const each = group[position];
    if (each === undefined || each.at < earliest || later - each.at > LONGEST_PAUSE_MS) break;
    later = each.at;
    surplus += Number(isHit(each)) - share;
    if (surplus < most - MOST_SHORTFALL) break;
    if (surplus > most) [most, start] = [surplus, position];
  }
  return group.slice(start, end + 1).reverse();
}

/** Each card's latest try, so that someone who retries one card counts once, and as paid if they got through. */
export function oncePerCard(run: readonly Try[]): Try[] {
  const seen = new Set<number | null>();
  return run.filter(({ card }) => !seen.has(card) && seen.add(card));
}

/**
 * How unlikely so many hits are if each try is one with that chance, as a log-likelihood ratio: 7 is about one in a
 * thousand, and 14 one in a million. Zero if there are no more than expected.
 */
export function surprise(tries: readonly Try[], isHit: Pattern["isHit"], chance: number): number {
  const hits = tries.filter(isHit).length;
  const term = (seen: number, expected: number): number => (seen === 0 ? 0 : seen * Math.log(seen / expected));
  const expected = tries.length * chance;
  return hits <= expected ? 0 : term(hits, expected) + term(tries.length - hits, tries.length - expected);
}

export function lengthMsOf(run: readonly Try[]): number {
  return (run[0]?.at ?? 0) - (run.at(-1)?.at ?? 0);
}
