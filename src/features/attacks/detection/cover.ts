// Which values to block: the fewest that cover most of an attack.
import { countDistinct, groupsBy, SOURCE_FIELDS, type SourceField, type Try } from "./tries.ts";

/** In cards, so that a customer who retries one card is never a source. */
const LEAST_TRIES = 5;

export interface Source {
  field: SourceField;
  digest: number;
  tries: [Try, ...Try[]];
}

/** The values that tried at least five of the attack's cards, the busiest first. */
export function sourcesIn(tries: readonly Try[]): Source[] {
  return SOURCE_FIELDS.flatMap((field) =>
    groupsBy(tries, (each) => each[field]).map(([digest, own]) => ({ field, digest, tries: own })),
  )
    .filter((source) => source.tries.length >= LEAST_TRIES && countDistinct(source.tries, "card") >= LEAST_TRIES)
    .sort((a, b) => b.tries.length - a.tries.length);
}

/**
 * Takes, again and again, the source that adds the most tries to those that the blocked ones cover, while it adds five.
 * Gives none if they would all leave half of the attack's `size` uncovered: no list can stop that one.
 */
export function fewestThatCover(
  size: number,
  { candidates, blocked, most }: { candidates: readonly Source[]; blocked: readonly Source[]; most: number },
): Source[] {
  const covered = new Set(blocked.flatMap(({ tries }) => tries));
  const chosen: Source[] = [];
  while (chosen.length < most) {
    let [best, bestGain]: [Source | undefined, number] = [undefined, LEAST_TRIES - 1];
    for (const source of candidates) {
      const gain = source.tries.length > bestGain ? source.tries.filter((each) => !covered.has(each)).length : 0;
      if (gain > bestGain) [best, bestGain] = [source, gain];
    }
    if (best === undefined) break;
    chosen.push(best);
    for (const each of best.tries) covered.add(each);
  }
  return covered.size > size / 2 ? chosen : [];
}

/** A script can use a victim's email or account, or share an address with customers. `paid` is from before the attack. */
export function hasCustomers(field: SourceField, paid: number): boolean {
  return paid >= (field === "ip" ? 3 : 1);
}
