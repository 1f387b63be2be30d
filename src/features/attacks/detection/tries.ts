// What one try says of card testing.

import { groupBy } from "../../../core/group-by.ts";
import type { Try } from "../../orders/index.ts";

export type { Try };

/** Where two cover the same tries the earlier is chosen, since a script changes its address least easily. */
export const SOURCE_FIELDS = ["ip", "customer", "email"] as const;
export type SourceField = (typeof SOURCE_FIELDS)[number];

/**
 * Wrong card details, a card that is reported, or a refusal by screening. An outage gives none of these. A failed
 * 3-D Secure is left out, since an issuer's outage does give that.
 */
export const SUSPICIOUS_CODES = [
  ...["2.06", "2.08", "2.09", "4.08"],
  ...["3.01", "3.10", "4.02", "4.03", "4.04"],
  ...["4.01", "4.05", "4.06", "4.07", "4.09"],
];
const SUSPICIOUS = new Set<string | null>(SUSPICIOUS_CODES);

/** Whether someone entered a card and got an answer. */
export function isCounted({ card, isBilling, outcome }: Try): boolean {
  return card !== null && !isBilling && outcome !== "open" && outcome !== "expired";
}

export function isDeclined({ outcome }: Try): boolean {
  return outcome === "declined";
}

export function isSuspicious(each: Try): boolean {
  return isDeclined(each) && SUSPICIOUS.has(each.declineCode);
}

export function sourcesOf({ ip, customer, email }: Try): number[] {
  return [ip, customer, email].filter((digest) => digest !== null);
}

export function priceOf({ amount, currency }: Try): string | null {
  return amount === null ? null : `${amount} ${currency}`;
}

/** Amounts within a factor of ten, such as 0.50 to 4.99, since a script may vary its small amount. */
export function priceRangeOf({ amount, currency }: Try): string | null {
  return amount === null ? null : `${currency} 5e${magnitudeOf(amount)}`;
}

export function magnitudeOf(amount: number | null): number {
  return Math.floor(Math.log10(Math.max(amount ?? 0, 50) / 5));
}

export function countDistinct(tries: readonly Try[], field: SourceField | "card"): number {
  return new Set(tries.map((each) => each[field])).size;
}

export function shareOf(tries: readonly Try[], isHit: (each: Try) => boolean): number {
  return tries.filter(isHit).length / (tries.length || 1);
}

/** The tries that have each key, the largest group first. */
export function groupsBy<Key>(tries: readonly Try[], keyOf: (each: Try) => Key | null): [Key, [Try, ...Try[]]][] {
  const groups = [...groupBy(tries, keyOf)].filter((group): group is [Key, [Try, ...Try[]]] => group[0] !== null);
  return groups.sort(([, a], [, b]) => b.length - a.length);
}
