// The merchant's own usual traffic, which is all that the detector compares with.
import { DAY_MS, HOUR_MS } from "../../../core/domain/expiry.ts";

/** Of the tries in one hour that count and are no attack's. */
export interface Counts {
  tries: number;
  declined: number;
  suspicious: number;
}

/** The usual is worked out afresh this often. */
export const USUAL_STEP_MS = HOUR_MS / 2;
const DAYS_COMPARED = 6;

/** When each of the hours starts that say what is usual at that time: the hour before, and the same hour on earlier days. */
export function hoursToCompare(time: number): number[] {
  const start = time - (time % USUAL_STEP_MS);
  return [start - HOUR_MS, ...Array.from({ length: DAYS_COMPARED }, (_, day) => start - (day + 1) * DAY_MS)];
}

/** Medians, so that one day's sale or outage is not taken for the usual. All are zero for a merchant with no past. */
export function usualOf(hours: readonly Counts[]): Counts {
  const known = hours.filter(({ tries }) => tries > 0);
  const median = (name: keyof Counts): number =>
    known.map((counts) => counts[name]).sort((a, b) => a - b)[(known.length - 1) >> 1] ?? 0;
  return { tries: median("tries"), declined: median("declined"), suspicious: median("suspicious") };
}

/** What good customers may come to on a bad day. Only what is beyond it counts as evidence. */
export interface Tolerance {
  declinedShare: number;
  suspiciousShare: number;
  paidPerMs: number;
  suspiciousPerMs: number;
}

/** Stands in for a past that is short or missing, and weighs as much as this many real tries. */
const TYPICAL: Counts = { tries: 50, declined: 9, suspicious: 3 };
const BAD_DAY = 1.5;

export function toleranceOf(usual: Counts): Tolerance {
  // The upper bounds keep an attack that is all of a new merchant's past from passing for the usual.
  const share = (name: keyof Counts, least: number, most: number): number =>
    Math.min(Math.max((BAD_DAY * (usual[name] + TYPICAL[name])) / (usual.tries + TYPICAL.tries), least), most);
  return {
    declinedShare: share("declined", 0.2, 0.5),
    suspiciousShare: share("suspicious", 0.05, 0.25),
    paidPerMs: (BAD_DAY * (usual.tries - usual.declined)) / HOUR_MS,
    // Without a past, no speed is too high.
    suspiciousPerMs: usual.tries === 0 ? Infinity : (BAD_DAY * (usual.suspicious + 1)) / HOUR_MS,
  };
}
