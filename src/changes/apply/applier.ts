import { LRUCache } from "lru-cache";
import type { Trouble } from "../../domain/change.ts";
import { isLong, PATIENCE_MS, REDRAW_EVERY_MS } from "../../domain/change.ts";
import { MINUTE_MS } from "../../domain/expiry.ts";
import { type Failure, isPassing } from "../../domain/failure.ts";
import { V1_BATCH_SIZE } from "../../lists/gateway.ts";
import { type Run, TURN_CHECK_MS } from "../run.ts";
import { fail, isPlanned, type PlannedItem, settle } from "./answers.ts";
import { applyBatch, type BatchResult } from "./batch.ts";
import { finish } from "./finish.ts";
import { saveItems } from "./save-items.ts";
import { Snapshot } from "./snapshot.ts";

/** A quick change gets its finished message and no other. A slower one first gets a message that says "not yet in force". */
const FIRST_MESSAGE_AFTER_MS = 700;

/** Enough to keep the rate limit busy while other batches are being stored. */
const BATCHES_IN_FLIGHT = 3;
/** Items that cost a call each go in small batches, so that Stop, and a block of one of their values, act soon. */
const SINGLE_CALL_BATCH_SIZE = 10;

interface Pass extends BatchResult {
  /** Items that were passed over without a failure: not their turn, or the process is shutting down. */
  skipped: number;
}

/** Applies approved changes at the gateway. */
export class Applier {
  /** Kept between runs, so that a hiccup in a long import does not cost another read of the whole list. */
  private readonly snapshots = new LRUCache<string, Snapshot>({ max: 2, ttl: 10 * MINUTE_MS, ttlAutopurge: true });

  async apply(run: Run): Promise<void> {
    const stopRedrawing = keepMessageCurrent(run);
    try {
      const pass = isLong(run.change) ? await this.applyLong(run) : await applyShort(run);
      if (pass.failures.length > 0) return await postponeApplying(run, longestWait(pass.failures), pass.settled > 0);
      if (pass.skipped > 0) return await postponeUntil(run, run.now + TURN_CHECK_MS, null);
      this.snapshots.delete(run.change.id);
      await finish(run);
    } finally {
      stopRedrawing();
    }
  }

  private async applyLong(run: Run): Promise<Pass> {
    const { store } = run.core;
    const { id } = run.change;
    const snapshot = run.change.stoppedBy ? undefined : (this.snapshots.get(id) ?? (await Snapshot.take(run)));
    if (snapshot && !(snapshot instanceof Snapshot)) return { settled: 0, skipped: 0, failures: [snapshot] };
    this.snapshots.set(id, snapshot);

    const pass: Pass = { settled: 0, skipped: 0, failures: [] };
    const batches = batchesOf(run);
    const work = async (): Promise<void> => {
      for await (const batch of batches) {
        if (run.lease.isDraining()) {
          pass.skipped += batch.length;
          return;
        }
        const items = await withoutStopped(run, batch);
        if (items.length === 0) continue;
        await run.commit({}, (tables) => tables.turns.join(id, items));
        const waiting = await store.turns.waiting(id);
        const ready = items.filter(({ position }) => !waiting.has(position));
        const { settled, failures } = await applyBatch(run, ready, await snapshot?.seenFor(run, ready));
        pass.settled += settled;
        pass.skipped += items.length - ready.length;
        pass.failures.push(...failures.slice(0, 1));
        // When nothing gets through the gateway is down, and the rest are better left untouched.
        if (settled === 0 && failures.length > 0 && !run.change.stoppedBy) return;
        if (run.change.trouble && failures.length === 0) await run.commit({ trouble: null });
      }
    };
    const results = await Promise.allSettled(Array.from({ length: BATCHES_IN_FLIGHT }, work));
    for (const result of results) if (result.status === "rejected") throw result.reason;
    return pass;
  }
}

async function applyShort(run: Run): Promise<Pass> {
  const { store } = run.core;
  const open = (await store.items.page(run.change.id, { result: null })).filter(isPlanned);
  const items = run.change.stoppedBy ? await withoutStopped(run, open) : open;
  const waiting = await store.turns.waiting(run.change.id);
  const ready = items.filter(({ position }) => !waiting.has(position));
  return { ...(await applyBatch(run, ready)), skipped: items.length - ready.length };
}

async function* batchesOf({ core, change }: Run): AsyncGenerator<PlannedItem[]> {
  for await (const page of core.store.items.pages(change.id, { result: null, limit: V1_BATCH_SIZE })) {
    const items = page.filter(isPlanned);
    const sharesOneCall = items.every(({ plan }) => plan.kind === "add" && plan.list.version === "v1");
    if (sharesOneCall) yield items;
    else while (items.length > 0) yield items.splice(0, SINGLE_CALL_BATCH_SIZE);
  }
}

/** After Stop, items that have not begun are dropped. One that has begun is taken to a safe end. */
async function withoutStopped(run: Run, items: PlannedItem[]): Promise<PlannedItem[]> {
  run.change.stoppedBy ??= (await run.core.store.changes.get(run.change.id))?.stoppedBy ?? null;
  if (!run.change.stoppedBy) return items;
  const hasBegun = ({ progress }: PlannedItem): boolean =>
    progress !== null && Boolean(progress.sent || progress.created || progress.deleting || progress.deleted.length > 0);
  const dropped = items.filter((item) => !hasBegun(item));
  await saveItems(
    run,
    dropped,
    dropped.map((item) => settle(item, { kind: "stopped" })),
  );
  return items.filter(hasBegun);
}

export async function postponeApplying(run: Run, failure: Failure, madeProgress = false): Promise<void> {
  const trouble = run.troubleWith(failure, { madeProgress });
  run.log.warn({ cause: failure.kind, attempts: trouble.attempts }, "change not yet in force");
  if (isPassing(failure) && run.now - trouble.since < PATIENCE_MS)
    return postponeUntil(run, run.nextTry(trouble), trouble);

  let isPuttingBack = false;
  for await (const page of run.core.store.items.pages(run.change.id, { result: null, limit: V1_BATCH_SIZE })) {
    const items = page.filter(isPlanned);
    const failed = items.map((item) => fail(item, failure, run.now));
    isPuttingBack ||= failed.some(({ outcome }) => outcome === null);
    await saveItems(run, items, failed);
  }
  return isPuttingBack ? postponeUntil(run, run.now, run.troubleWith(failure, { madeProgress: true })) : finish(run);
}

function postponeUntil(run: Run, until: number, trouble: Trouble | null): Promise<void> {
  const { id, message, createdAt } = run.change;
  const isNews =
    trouble?.failure.kind !== run.change.trouble?.failure.kind ||
    (!message && run.now - createdAt > FIRST_MESSAGE_AFTER_MS);
  return run.release(until, { trouble }, async ({ notices }) => isNews && notices.redraw(id, run.now));
}

function longestWait(failures: Failure[]): Failure {
  return failures.reduce((longest, each) => ((each.retryAfterMs ?? 0) > (longest.retryAfterMs ?? 0) ? each : longest));
}

function keepMessageCurrent(run: Run): () => void {
  const redraw = (): void => {
    timer = setTimeout(redraw, REDRAW_EVERY_MS).unref();
    run.core.store.notices
      .redraw(run.change.id, run.now)
      .catch((error: unknown) => run.log.warn({ err: error }, "cannot redraw a message"));
  };
  let timer = setTimeout(redraw, FIRST_MESSAGE_AFTER_MS).unref();
  return () => clearTimeout(timer);
}
