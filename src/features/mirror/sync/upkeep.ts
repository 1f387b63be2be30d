import { DAY_MS, MINUTE_MS } from "../../../core/domain/expiry.ts";
import { giveWay } from "../../../core/jobs/give-way.ts";
import type { Store } from "../../../core/store/store.ts";
import { freshnessOf, type SourceState } from "../state.ts";
import { listKeyOf } from "../store/rows.ts";
import { MirrorTables } from "../store/tables.ts";
import type { SyncSession } from "./context.ts";

/** How long an alarm's Restore works. */
const ALARM_LIFETIME_MS = 30 * DAY_MS;
/** How late a request that went unanswered is believed to take effect. */
const LATEST_LANDING_MS = MINUTE_MS;

/** Keeps the counts quick to read, and forgets what is no longer needed. */
export async function tidyUp({ store, clock, commit }: SyncSession): Promise<void> {
  while (await commit((tables) => tables.of(MirrorTables).entries.retireExpired(clock.now()))) await giveWay();
  const freshness = freshnessOf(await store.of(MirrorTables).sources.all());
  await commit(async (tables) => {
    const mirror = tables.of(MirrorTables);
    await mirror.counts.compact();
    await mirror.alarms.forgetBefore(clock.now() - ALARM_LIFETIME_MS);
    if (freshness === null || (await mirror.edits.hasUnfinished())) return;
    await mirror.unanswered.forgetBefore("added", freshness.syncedAt - LATEST_LANDING_MS);
    await mirror.unanswered.forgetBefore("removed", freshness.sweptAt - LATEST_LANDING_MS);
  });
}

/** Deletes the copy of every source but those kept. It is not trusted from the first step on, however far that gets. */
export async function discardSources(
  store: Store,
  isKept: (state: SourceState) => boolean,
  signal: AbortSignal,
): Promise<void> {
  const states = await store.of(MirrorTables).sources.all();
  const kept = states.filter(isKept);
  if (kept.length > 0 && kept.length === states.length) return;
  for (const { key } of states.filter((state) => !isKept(state))) await store.of(MirrorTables).sources.remove(key);
  const lists = kept.flatMap((state) => state.lists).map(listKeyOf);
  while (!signal.aborted && (await store.transaction((tables) => tables.of(MirrorTables).entries.removeStrays(lists))))
    await giveWay();
}
