// Takes out of the ledger what it should no longer hold.

import type { Core } from "../../core/core.ts";
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import type { PeriodicJob } from "../../core/jobs/job.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Store, Tables } from "../../core/store/store.ts";
import { ledgerOf } from "./ledger.ts";
import { NEWS_MS, NewsTable } from "./store/news.ts";
import { ReadTable } from "./store/reads.ts";
import { TryTable } from "./store/tries.ts";
import { inCommits, ORDERS_IN_A_COMMIT } from "./writer.ts";

const PRUNE_EVERY_MS = MINUTE_MS;

/** Deletes the orders that have left the window, and those that were stored under an earlier secret. */
export function pruningJob(core: Core): PeriodicJob {
  const { store, clock } = core;
  const ledger = ledgerOf(core);

  async function run(stopping: AbortSignal): Promise<void> {
    // A replica with a newer secret has started, and the ledger is its own to keep.
    if ((await ledger.reads()).length === 0) return;
    const start = clock.now() - ledger.windowMs;
    await store.of(ReadTable).forgetBefore(start);
    await store.of(NewsTable).deleteBefore(clock.now() - NEWS_MS);
    await deleteBefore(store, (era) => (era === ledger.keys.era ? start : Infinity), start, stopping);
  }
  return { name: "ledger's pruning", everyMs: Math.min(PRUNE_EVERY_MS, ledger.windowMs), run };
}

/** For a ledger that has been switched off. */
export async function discardLedger({ store, clock }: Core, stopping: AbortSignal): Promise<void> {
  await store.of(ReadTable).begin([], clock.now());
  await store.of(NewsTable).deleteBefore(Number.MAX_SAFE_INTEGER);
  await deleteBefore(store, () => Infinity, Infinity, stopping);
}

async function deleteBefore(
  store: Store,
  startOf: (era: number) => number,
  marksStart: number,
  stopping: AbortSignal,
): Promise<void> {
  const bounded = (time: number): number => Math.min(time, Number.MAX_SAFE_INTEGER);
  const step = async (tables: Tables): Promise<boolean> => {
    const table = tables.of(TryTable);
    for (const era of await table.eras())
      if (await table.deleteBefore(era, bounded(startOf(era)), ORDERS_IN_A_COMMIT)) return true;
    return table.deleteMarksBefore(bounded(marksStart), CHUNK);
  };
  await inCommits(store, step, stopping);
}
