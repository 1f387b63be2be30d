// From an attack's latest tries to what its message says of them, with no I/O.
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import { amountOf } from "../../slack/views/order.ts";
import type { SinceBlock, Summary, Trait } from "./attack.ts";
import { groupsBy, isDeclined, priceOf, sourcesOf, type Try } from "./detection/tries.ts";

/** Slack's chart takes twenty points. A few empty ones before the first try show that it began then. */
const MINUTES = { most: 20, least: 8 };
const TRAITS = { ofEachKind: 3, leastShare: 0.2 };
/** Only the card's issuer gives these. */
const ISSUER_CODES = new Set<string | null>([
  "2.06",
  "3.01",
  "3.02",
  "3.04",
  "3.08",
  "3.10",
  "4.02",
  "4.03",
  "4.04",
  "4.08",
]);

/** `isWhole` is false where there are earlier tries, which leaves the first of these minutes incomplete. */
export function minutesOf(tries: readonly Try[], isWhole: boolean): Summary["minutes"] {
  const byMinute = new Map(groupsBy(tries, ({ at }) => at - (at % MINUTE_MS)));
  const [first, last] = [Math.min(...byMinute.keys()), Math.max(...byMinute.keys())];
  const spanned = (last - first) / MINUTE_MS;
  const length = Math.min(MINUTES.most, isWhole ? Math.max(MINUTES.least, spanned + 2) : Math.max(1, spanned));
  return Array.from({ length }, (_, index) => {
    const at = last - (length - 1 - index) * MINUTE_MS;
    const own = byMinute.get(at) ?? [];
    const declined = own.filter(isDeclined).length;
    return { at, declined, paid: own.length - declined };
  });
}

export function traitsOf(tries: readonly Try[]): Trait[] {
  const commonest = (kind: Trait["kind"], keyOf: (each: Try) => string | null, textOf = keyOf): Trait[] =>
    groupsBy(tries, keyOf)
      .slice(0, TRAITS.ofEachKind)
      .flatMap(([, group]) => {
        const [text, share] = [textOf(group[0]), group.length / tries.length];
        return text !== null && share >= TRAITS.leastShare ? { kind, text, share } : [];
      });
  return [
    ...commonest("bin", ({ bin }) => bin),
    ...commonest("amount", priceOf, amountOf),
    ...commonest("country", ({ country }) => country),
  ];
}

/** `blockedAt` goes by a source's digest. */
export function sinceBlockOf(tries: readonly Try[], blockedAt: ReadonlyMap<number, number>): SinceBlock {
  const since = tries.filter((each) => sourcesOf(each).some((source) => each.at > (blockedAt.get(source) ?? Infinity)));
  return {
    tries: since.length,
    paid: since.filter((each) => !isDeclined(each)).length,
    reachedIssuer: since.filter((each) => isDeclined(each) && ISSUER_CODES.has(each.declineCode)).length,
  };
}
