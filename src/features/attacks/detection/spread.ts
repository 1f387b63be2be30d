// Card testing with a new address and email for every try. It shows in one price, in one BIN, or in all the traffic.

import { MINUTE_MS } from "../../../core/domain/expiry.ts";
import type { Burst, Scene } from "./detect.ts";
import { chanceOfDecline, isLone, neighboursOf } from "./others.ts";
import { lengthMsOf, oncePerCard, type Pattern, type Reach, runUpTo, surprise, WHOLE } from "./runs.ts";
import { groupsBy, isDeclined, isSuspicious, magnitudeOf, priceOf, priceRangeOf, shareOf, type Try } from "./tries.ts";

const MOSTLY_DECLINED: Pattern = { isHit: isDeclined, share: 0.6 };
export const ALIKE_REACH: Reach = { tries: 80, ms: 15 * MINUTE_MS };
const TRAFFIC_REACH: Reach = { tries: 600, ms: 15 * MINUTE_MS };
const FLOOD_REACH: Reach = { tries: 150, ms: 15 * MINUTE_MS };
const FLOOD = { cards: 60, declinedShare: 0.75, suspicious: 10, timesTheUsual: 20 };
const LEAST = { cards: 30, surprise: 14 };
/** So many payments show that customers use that price or BIN too, or that payments are getting through. */
const SOME_PAID = 3;

/** What tries can have in common. Those of a price can be compared with `isOtherPrice` ones. */
interface Trait {
  keyOf(each: Try): string | null;
  isOtherPrice?(a: Try, b: Try): boolean;
}

export const TRAITS: Trait[] = [
  { keyOf: priceOf, isOtherPrice: (a, b) => a.amount !== b.amount },
  { keyOf: priceRangeOf, isOtherPrice: (a, b) => magnitudeOf(a.amount) !== magnitudeOf(b.amount) },
  // One BIN that is declined for ordinary reasons is what an issuer's outage looks like.
  { keyOf: ({ bin }) => bin },
];

/** Judges the tries that share a trait, up to the one at `end`. */
export function burstOfAlike(scene: Scene, group: readonly Try[], end: number, trait: Trait): Burst | undefined {
  // This spares most payments a search. One that is an attack's is found with its next decline.
  if (group[end]?.outcome !== "declined" && group[end - 1]?.outcome !== "declined") return undefined;
  const cards = loneCards(scene, runUpTo(group, end, MOSTLY_DECLINED, ALIKE_REACH));
  if (cards.length < LEAST.cards || shareOf(cards, isDeclined) < MOSTLY_DECLINED.share) return undefined;
  const isTesting =
    surprise(cards, isSuspicious, scene.tolerance.suspiciousShare) >= LEAST.surprise ||
    isDeclinedAlone(scene, cards, trait);
  if (!isTesting) return undefined;

  const run = runUpTo(group, end, MOSTLY_DECLINED, WHOLE);
  const before = group.slice(0, end + 1 - run.length).slice(-ALIKE_REACH.tries);
  // A payment that may well be a customer's is not called a stolen card's.
  const hasCustomers = before.filter((each) => !isDeclined(each)).length >= SOME_PAID;
  return {
    tries: run.filter((each) => (isDeclined(each) || !hasCustomers) && isLone(scene.recent, each)),
    sources: [],
  };
}

/** Judges all tries up to the one at `end`. Nothing tells this attack's tries from customers', so it is all the declines. */
export function burstInTraffic(scene: Scene, end: number): Burst | undefined {
  const { recent, tolerance } = scene;
  const oftenSuspicious = { isHit: isSuspicious, share: 2 * tolerance.suspiciousShare };
  const cardsOf = (pattern: Pattern, reach: Reach): Try[] => loneCards(scene, runUpTo(recent.all, end, pattern, reach));
  const pattern = hasTooManySuspicious(scene, cardsOf(oftenSuspicious, TRAFFIC_REACH))
    ? oftenSuspicious
    : isFlood(scene, cardsOf(MOSTLY_DECLINED, FLOOD_REACH)) && MOSTLY_DECLINED;
  if (!pattern) return undefined;
  const run = runUpTo(recent.all, end, pattern, WHOLE);
  return { tries: run.filter((each) => isDeclined(each) && isLone(recent, each)), sources: [] };
}

function hasTooManySuspicious({ tolerance }: Scene, cards: Try[]): boolean {
  if (cards.filter(isSuspicious).length < LEAST.cards) return false;
  // A sale brings newcomers, who mistype more. It also brings payments.
  const paid = cards.filter((each) => !isDeclined(each)).length;
  const isSale = paid > cards.length / 2 && paid > tolerance.paidPerMs * lengthMsOf(cards);
  return !isSale && surprise(cards, isSuspicious, tolerance.suspiciousShare) >= LEAST.surprise;
}

/** Few of its reasons may be suspicious, but they come faster than even a sale could bring them. */
function isFlood({ tolerance }: Scene, cards: Try[]): boolean {
  const most = Math.max(FLOOD.suspicious, FLOOD.timesTheUsual * tolerance.suspiciousPerMs * lengthMsOf(cards));
  return (
    cards.length >= FLOOD.cards &&
    shareOf(cards, isDeclined) >= FLOOD.declinedShare &&
    cards.filter(isSuspicious).length >= most
  );
}

/** Busy sources are judged by themselves, so that their attack does not take in the customers around it. */
function loneCards({ recent }: Scene, run: Try[]): Try[] {
  return run.length < LEAST.cards ? [] : oncePerCard(run.filter((each) => isLone(recent, each)));
}

/** Whether they are declined for mixed reasons, as no outage would, while other prices in their currency are paid. */
function isDeclinedAlone({ recent, tolerance }: Scene, cards: Try[], { isOtherPrice }: Trait): boolean {
  const [latest, first] = [cards[0], cards.at(-1)];
  if (!isOtherPrice || !latest || !first) return false;
  const declines = cards.filter(isDeclined);
  const withOneReason = groupsBy(declines, (each) => each.declineCode)[0]?.[1] ?? declines;
  if (withOneReason.length > 0.9 * declines.length) return false;

  const others = neighboursOf(recent, cards, (each) => each.currency === latest.currency && isOtherPrice(each, latest));
  return (
    others.filter((each) => !isDeclined(each) && each.at >= first.at).length >= SOME_PAID &&
    surprise(cards, isDeclined, chanceOfDecline(others, tolerance.declinedShare)) >= 2 * LEAST.surprise
  );
}
