// Card testing from one source, or from a few.

import { HOUR_MS } from "../../../core/domain/expiry.ts";
import type { Burst, Scene } from "./detect.ts";
import { BUSY_TRIES, chanceOfDecline, neighboursOf } from "./others.ts";
import { positionOf } from "./recent.ts";
import {
  LONGEST_PAUSE_MS,
  lengthMsOf,
  oncePerCard,
  type Pattern,
  type Reach,
  runUpTo,
  surprise,
  WHOLE,
} from "./runs.ts";
import {
  countDistinct,
  groupsBy,
  isDeclined,
  isSuspicious,
  priceOf,
  priceRangeOf,
  shareOf,
  sourcesOf,
  type Try,
} from "./tries.ts";

const OFTEN_DECLINED: Pattern = { isHit: isDeclined, share: 0.45 };
export const SOURCE_REACH: Reach = { tries: 40, ms: HOUR_MS };
/** What one source must show by itself, and what a few must show together. */
const ALONE = { cards: 8, surprise: 12 };
const TOGETHER = { cards: 12, surprise: 6 };
/** What tells a script's few sources from customers who happen to be declined together. Others show one by one. */
const A_FEW = {
  cardsOfOne: 4,
  /** As a share of a source's tries: customers mostly retry. */
  newCards: 0.75,
  shareOfTheBusiest: 0.3,
  shareOfDeclines: 0.35,
  msForEachTry: 30_000,
  declinesSearched: 50,
};
/** A source with this many tries in an attack stays in it while its run lasts, even through a spell of luck. */
const PROVEN_TRIES = 5;
/** Nobody owns this many cards. */
const CARDS_OF_ONE_BUYER = 10;
const CUSTOMERS_OF_A_SHARED_SOURCE = 5;
/** A script's first tries can be paid ones. */
const MOST_TRIES_BEFORE_THE_RUN = 10;

interface Suspect {
  source: number;
  /** Its latest try's place among its tries. */
  end: number;
  run: Try[];
  cards: Try[];
}

/** Judges a source by its tries up to the one at `end`, and with any others that were busy just then. */
export function burstOfSources(scene: Scene, source: number, end: number): Burst | undefined {
  const suspect = suspectAt(scene, source, end);
  if (suspect.cards.length < A_FEW.cardsOfOne) return undefined;
  if (hadCustomers(scene, suspect)) return burstAmongCustomers(scene, suspect);
  const isProven = suspect.run.filter((each) => scene.known.has(each)).length >= PROVEN_TRIES;
  if (isProven || shows(scene, suspect.cards, ALONE) || isOneBuyer(scene, suspect)) return burstOf(scene, [suspect]);

  const few = withOthersLike(scene, suspect);
  const run = runOf(few);
  const [latest] = run;
  if (latest === undefined || lengthMsOf(run) > run.length * A_FEW.msForEachTry) return undefined;

  // Among enough customers, a few will always have had several cards declined.
  const most = run.length / A_FEW.shareOfDeclines;
  if (declinesUpTo(scene, latest, most, lengthMsOf(run)).length >= most) return undefined;
  return shows(scene, oncePerCard(run), TOGETHER) ? burstOf(scene, few) : undefined;
}

function suspectAt({ recent }: Scene, source: number, end: number): Suspect {
  const run = runUpTo(recent.having(source), end, OFTEN_DECLINED, SOURCE_REACH);
  return { source, end, run, cards: run.length < BUSY_TRIES ? [] : oncePerCard(run) };
}

/** None if the suspect is unlike them, as a customer who tries their own cards during an attack is. */
function withOthersLike(scene: Scene, suspect: Suspect): Suspect[] {
  const [latest] = suspect.run;
  const suspects = new Map([[suspect.source, suspect]]);
  for (const each of latest ? declinesUpTo(scene, latest, A_FEW.declinesSearched, LONGEST_PAUSE_MS) : []) {
    for (const source of sourcesOf(each).filter((digest) => !suspects.has(digest)))
      suspects.set(source, suspectAt(scene, source, positionOf(scene.recent.having(source), each)));
  }
  const isBusy = ({ cards, run }: Suspect): boolean =>
    cards.length >= Math.max(BUSY_TRIES, A_FEW.newCards * run.length);
  const busy = ofOnePrice([...suspects.values()].filter((each) => isBusy(each) && !hadCustomers(scene, each)));
  const least = A_FEW.shareOfTheBusiest * Math.max(...busy.map(({ cards }) => cards.length));
  const few = busy.filter(({ cards }) => cards.length >= least);
  return few.includes(suspect) ? few : [];
}

/** Where most of their tries have one price, or else one range of prices, those that have it. */
function ofOnePrice(suspects: Suspect[]): Suspect[] {
  const tries = runOf(suspects);
  for (const keyOf of [priceOf, priceRangeOf]) {
    const [key, most = []] = groupsBy(tries, keyOf)[0] ?? [];
    if (most.length > tries.length / 2) return suspects.filter(({ run }) => run.some((each) => keyOf(each) === key));
  }
  return suspects;
}

/** Either the reasons for their declines give them away, or that they are declined while others are not. */
function shows(scene: Scene, cards: Try[], least: { cards: number; surprise: number }): boolean {
  if (cards.length < least.cards) return false;
  return (
    surprise(cards, isSuspicious, scene.tolerance.suspiciousShare) >= least.surprise ||
    (surprise(cards, isDeclined, scene.tolerance.declinedShare) >= least.surprise &&
      surprise(cards, isDeclined, chanceForOthers(scene, cards)) >= least.surprise)
  );
}

/** A shared address takes more proof, and only the reasons can give it. Its payments are its customers'. */
function burstAmongCustomers(scene: Scene, suspect: Suspect): Burst | undefined {
  const { cards } = suspect;
  const isTesting =
    shareOf(cards, isDeclined) >= 0.75 &&
    surprise(cards, isSuspicious, scene.tolerance.suspiciousShare) >= 2 * ALONE.surprise;
  return isTesting ? { tries: suspect.run.filter(isDeclined), sources: [suspect.source] } : undefined;
}

/** One buyer with many cards is testing them, even if half are paid. */
function isOneBuyer(scene: Scene, { run, cards }: Suspect): boolean {
  const buyers = Math.max(countDistinct(run, "email"), countDistinct(run, "ip"));
  return cards.length >= CARDS_OF_ONE_BUYER * buyers && chanceForOthers(scene, cards) <= 0.5;
}

/** An outage can be one country's, and a carrier's customers are all in one country. */
function chanceForOthers({ recent, tolerance }: Scene, cards: Try[]): number {
  const country = groupsBy(cards, (each) => each.country)[0]?.[0];
  const kinds = [() => true, (other: Try) => other.country === country];
  return Math.max(...kinds.map((kind) => chanceOfDecline(neighboursOf(recent, cards, kind), tolerance.declinedShare)));
}

/** Whether customers were paying through it until the declines began, as they do through a shared address. */
function hadCustomers({ recent }: Scene, { source, end }: Suspect): boolean {
  const tries = recent.having(source);
  const start = end + 1 - runUpTo(tries, end, OFTEN_DECLINED, WHOLE).length;
  const before = oncePerCard(tries.slice(Math.max(0, start - SOURCE_REACH.tries), start).reverse());
  const paid = before.filter((each) => !isDeclined(each)).length;
  return paid >= CUSTOMERS_OF_A_SHARED_SOURCE && shareOf(before, isDeclined) < OFTEN_DECLINED.share;
}

function declinesUpTo({ recent: { all } }: Scene, latest: Try, most: number, withinMs: number): Try[] {
  const declines: Try[] = [];
  for (let position = positionOf(all, latest); position >= 0 && declines.length < most; position -= 1) {
    const each = all[position];
    if (each === undefined || latest.at - each.at > withinMs) break;
    if (isDeclined(each)) declines.push(each);
  }
  return declines;
}

function runOf(suspects: Pick<Suspect, "run">[]): Try[] {
  const [only, another] = suspects;
  if (only && !another) return only.run;
  return [...new Set(suspects.flatMap(({ run }) => run))].sort((a, b) => b.at - a.at);
}

function burstOf({ recent }: Scene, suspects: Suspect[]): Burst {
  const whole = suspects.map((suspect) => ({ ...suspect, run: wholeRun(recent.having(suspect.source), suspect.end) }));
  return { tries: runOf(whole), sources: suspects.map(({ source }) => source) };
}

/** With the tries just before it that keep its pace. */
function wholeRun(tries: readonly Try[], end: number): Try[] {
  const run = runUpTo(tries, end, OFTEN_DECLINED, WHOLE);
  const longestGapMs = Math.max(2_000, (6 * lengthMsOf(run)) / run.length);
  const start = end + 1 - run.length;
  for (const earlier of tries.slice(Math.max(0, start - MOST_TRIES_BEFORE_THE_RUN), start).reverse()) {
    if ((run.at(-1)?.at ?? 0) - earlier.at > longestGapMs) break;
    run.push(earlier);
  }
  return run;
}
