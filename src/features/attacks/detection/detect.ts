// The detector. It does no I/O and reads no clock, so the benchmark's simulator runs just what the bot does.

import { BUSY_TRIES } from "./others.ts";
import { positionOf, type RecentTries } from "./recent.ts";
import { burstOfSources, SOURCE_REACH } from "./sources.ts";
import { ALIKE_REACH, burstInTraffic, burstOfAlike, TRAITS } from "./spread.ts";
import { isSuspicious, sourcesOf, type Try } from "./tries.ts";
import { type Counts, type Tolerance, toleranceOf } from "./usual.ts";

/** How often the bot looks at what the ledger has stored. */
export const LOOK_EVERY_MS = 1_000;

/** Tries that are card testing, newest first. */
export interface Burst {
  tries: Try[];
  /** The digests that gave it away. A spread one has none. */
  sources: number[];
}

export interface Scene {
  recent: RecentTries;
  tolerance: Tolerance;
  /** The tries that were found before. */
  known: Pick<Set<Try>, "has">;
}

/** Finds the card testing of which the fresh tries are a part. They are among the recent ones already. */
export function detect(recent: RecentTries, fresh: readonly Try[], usual: Counts, known: Scene["known"]): Burst[] {
  const scene = { recent, known, tolerance: toleranceOf(usual) };
  const bursts: Burst[] = [];
  const found = new Set<Try>();

  const judge = (each: Try, group: readonly Try[], ahead: number, test: (end: number) => Burst | undefined): void => {
    if (group.length < BUSY_TRIES || found.has(each)) return;
    const position = positionOf(group, each);
    if (position < 0) return;
    // A try that arrives late may be the one that completes a run of later ones.
    const later = Math.min(position + ahead, group.length - 1);
    const burst = (later > position && test(later)) || test(position);
    if (burst === undefined || burst.tries.length === 0) return;
    bursts.push(burst);
    for (const member of burst.tries) found.add(member);
  };

  for (const each of fresh.toSorted((a, b) => b.at - a.at)) {
    for (const source of sourcesOf(each))
      judge(each, recent.having(source), SOURCE_REACH.tries / 2, (end) => burstOfSources(scene, source, end));
    for (const trait of TRAITS) {
      const alike = recent.having(trait.keyOf(each));
      judge(each, alike, ALIKE_REACH.tries / 2, (end) => burstOfAlike(scene, alike, end, trait));
    }
    if (isSuspicious(each)) judge(each, recent.all, ALIKE_REACH.tries, (end) => burstInTraffic(scene, end));
  }
  return bursts;
}
