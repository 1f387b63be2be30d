import { type Entry, LAG_WINDOW_MS } from "../../../core/domain/entry.ts";
import { HOUR_MS, MINUTE_MS } from "../../../core/domain/expiry.ts";
import type { SourceState } from "../state.ts";
import type { MirrorEntries } from "../store/entries.ts";
// From when to ask for new entries. `created_at` is by the gateway's clock, which need not agree with the bot's.

/** For an entry that is stamped some time before it shows, and for gateway servers whose clocks differ. */
export const OVERLAP_MS = 5 * MINUTE_MS;
const LEAST_OVERLAP_MS = { v1: 3_000, v2: LAG_WINDOW_MS };
/** The most known entries that are worth reading again: well under a page. */
const MOST_REREAD = { v1: 500, v2: 50 };
/** No time zone is further ahead, so a later date is a fault of that entry and not of the clock. */
const MOST_AHEAD_MS = 14 * HOUR_MS;
/** A list with no recent entry does not show how far ahead the gateway's clock is. */
const UNSEEN_SKEW_MS = 15 * MINUTE_MS;

/** An entry cannot be seen before it is made, so each one shows how late it is at least by the gateway's clock. */
export function skewAfter(skewMs: number | null, entries: readonly Entry[], now: number): number | null {
  const skew = entries.reduce(
    (most, { createdAt }) => Math.max(most, (createdAt ?? -Infinity) - now),
    skewMs ?? -Infinity,
  );
  return skew === -Infinity ? null : skew;
}

/** The latest that it may be by the gateway's clock. A gateway that is ahead stops listing an entry early. */
export function latestGatewayTime({ skewMs }: SourceState, now: number): number {
  return now + Math.min(Math.max(0, skewMs ?? 0), MOST_AHEAD_MS) + UNSEEN_SKEW_MS;
}

/** The last sync's time by the gateway's clock, at the earliest. Null if nothing has shown what that clock says. */
export function syncedUntil({ syncedAt, skewMs }: SourceState): number | null {
  // A date in the future must not move the window past what is made today.
  return syncedAt === null || skewMs === null ? null : syncedAt + Math.min(0, skewMs);
}

/** Undefined asks for everything, as for a list that has never held an entry. */
export async function windowStart(entries: MirrorEntries, state: SourceState): Promise<number | undefined> {
  const { version, lists } = state;
  const known = syncedUntil(state);
  if (known === null) return undefined;
  // After a large import, the whole overlap would be many pages at every sync.
  const crowdedUntil = (await entries.createdAtOfNewest(MOST_REREAD[version], lists, known - OVERLAP_MS)) ?? 0;
  return Math.max(0, Math.min(Math.max(known - OVERLAP_MS, crowdedUntil + 1000), known - LEAST_OVERLAP_MS[version]));
}
