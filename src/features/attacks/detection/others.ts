// How other customers fared at the same moments. It tells an attack from an outage, in which they are declined too.
import { positionOf, type RecentTries } from "./recent.ts";
import { LONGEST_PAUSE_MS } from "./runs.ts";
import { isDeclined, sourcesOf, type Try } from "./tries.ts";

/** From this many tries on, a source is judged by itself. */
export const BUSY_TRIES = 3;
const NEIGHBOURS = { forEachTry: 3, searched: 50 };
/** With few others to go by, the usual weighs as much as this many of them. */
const WEIGHT_OF_THE_USUAL = 3;

/** Whether none of its sources was busy at the time. */
export function isLone(recent: RecentTries, each: Try): boolean {
  const since = each.at - LONGEST_PAUSE_MS;
  return sourcesOf(each).every((source) => (recent.having(source).at(-BUSY_TRIES)?.at ?? 0) < since);
}

/** The lone tries of that kind that came just before each of the run's. */
export function neighboursOf(recent: RecentTries, run: readonly Try[], isAlike: (other: Try) => boolean): Try[] {
  const found = new Set<Try>();
  for (const each of run) {
    const position = positionOf(recent.all, each);
    let wanted = NEIGHBOURS.forEachTry;
    for (let back = 1; back <= Math.min(position, NEIGHBOURS.searched) && wanted > 0; back += 1) {
      const other = recent.all[position - back];
      if (other === undefined || each.at - other.at > LONGEST_PAUSE_MS) break;
      if (!isAlike(other) || !isLone(recent, other)) continue;
      found.add(other);
      wanted -= 1;
    }
  }
  return [...found];
}

/** The chance that a good customer among them was declined. It is never taken to be less than usual. */
export function chanceOfDecline(others: readonly Try[], usual: number): number {
  const declined = others.filter(isDeclined).length + WEIGHT_OF_THE_USUAL * usual;
  return Math.max(usual, declined / (others.length + WEIGHT_OF_THE_USUAL));
}
