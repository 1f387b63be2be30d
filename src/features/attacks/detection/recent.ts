import { HOUR_MS, MINUTE_MS } from "../../../core/domain/expiry.ts";
import { isCounted, priceOf, priceRangeOf, sourcesOf, type Try } from "./tries.ts";

/** Reports are about an hour behind, and a slow attack takes up to an hour to show. */
export const RECENT_MS = 3 * HOUR_MS;
/** About 50 MB. A flood that is larger is judged by its latest part. */
export const MOST_TRIES = 100_000;
const FORGET_EVERY_MS = 10 * MINUTE_MS;

/** A source's digest, a price, a range of prices or a BIN. */
type Key = number | string;

/** The last few hours' tries, indexed so that judging one more takes no pass over the rest. Each list is oldest first. */
export class RecentTries {
  readonly all: Try[] = [];
  private readonly groups = new Map<Key, Try[]>();
  private readonly orders = new Map<number, Try[]>();
  private forgottenUntil = 0;

  /** Takes the place of what was known of that card in that order. False if it is no news, or does not count. */
  put(each: Try): boolean {
    const known = this.orders.get(each.order)?.find(({ card }) => card === each.card);
    if (known && isSame(known, each)) return false;
    if (known) this.remove(known);
    if (!isCounted(each) || each.at < this.forgottenUntil) return false;
    insert(this.all, each);
    insertUnder(this.orders, each.order, each);
    for (const key of keysOf(each)) insertUnder(this.groups, key, each);
    return true;
  }

  having(key: Key | null): readonly Try[] {
    return (key !== null && this.groups.get(key)) || [];
  }

  forgetOld(now: number): void {
    const until = Math.max(now - RECENT_MS, this.all.at(-MOST_TRIES)?.at ?? 0);
    if (until < this.forgottenUntil + FORGET_EVERY_MS && this.all.length < 1.1 * MOST_TRIES) return;
    this.forgottenUntil = until;
    for (const each of this.all.splice(0, countUntil(this.all, until - 1))) {
      dropBefore(this.orders, each.order, until);
      for (const key of keysOf(each)) dropBefore(this.groups, key, until);
    }
  }

  /** For the orders of an attack that has stopped, which must not raise another. */
  forgetOrders(orders: Iterable<number>): void {
    for (const order of orders) for (const each of [...(this.orders.get(order) ?? [])]) this.remove(each);
  }

  private remove(each: Try): void {
    this.all.splice(positionOf(this.all, each), 1);
    removeUnder(this.orders, each.order, each);
    for (const key of keysOf(each)) removeUnder(this.groups, key, each);
  }
}

/** How many of the tries were made by that time. */
function countUntil(tries: readonly Try[], time: number): number {
  let [low, high] = [0, tries.length];
  // Nearly every search is for the newest.
  if ((tries[high - 1]?.at ?? 0) <= time) return high;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((tries[middle]?.at ?? 0) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function positionOf(tries: readonly Try[], each: Try): number {
  return tries.lastIndexOf(each, countUntil(tries, each.at) - 1);
}

function keysOf(each: Try): Key[] {
  const keys: Key[] = sourcesOf(each);
  for (const key of [priceOf(each), priceRangeOf(each), each.bin]) if (key !== null) keys.push(key);
  return keys;
}

function isSame(a: Try, b: Try): boolean {
  return (
    a.at === b.at && a.outcome === b.outcome && a.declineCode === b.declineCode && `${keysOf(a)}` === `${keysOf(b)}`
  );
}

function insert(tries: Try[], each: Try): void {
  const position = countUntil(tries, each.at);
  if (position === tries.length) tries.push(each);
  else tries.splice(position, 0, each);
}

function insertUnder<K>(groups: Map<K, Try[]>, key: K, each: Try): void {
  const group = groups.get(key);
  if (group) insert(group, each);
  else groups.set(key, [each]);
}

function removeUnder<K>(groups: Map<K, Try[]>, key: K, each: Try): void {
  const group = groups.get(key) ?? [];
  if (group.length > 1) group.splice(positionOf(group, each), 1);
  else groups.delete(key);
}

function dropBefore<K>(groups: Map<K, Try[]>, key: K, time: number): void {
  const group = groups.get(key) ?? [];
  if ((group.at(-1)?.at ?? 0) < time) groups.delete(key);
  else if ((group[0]?.at ?? 0) < time) group.splice(0, countUntil(group, time - 1));
}
