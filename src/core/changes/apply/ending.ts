// How a try at applying a change ends: it is put off, given up or finished.

import { isLong, PATIENCE_MS, type RetryState } from "../../domain/change.ts";
import { type Failure, isPassing } from "../../domain/failure.ts";
import { isPlanned } from "../../domain/item.ts";
import { V1_BATCH_SIZE } from "../../lists/gateway.ts";
import { type LeasedChange, pauseAfter } from "../leased-change.ts";
import { fail } from "./answers.ts";
import { saveItems } from "./save-items.ts";

export async function postponeApplying(run: LeasedChange, failure: Failure, madeProgress = false): Promise<void> {
  const trouble = run.troubleWith(failure, { madeProgress });
  run.log.warn({ cause: failure.kind, attempts: trouble.attempts }, "change not yet in force");
  const mayPass = isPassing(failure) && run.now - trouble.since < PATIENCE_MS;
  return mayPass ? postponeUntil(run, run.nextTry(trouble), trouble) : giveUp(run, failure);
}

/** Fails every item that is still open. One that must first put an entry back goes on trying that, however long it takes. */
export async function giveUp(run: LeasedChange, failure: Failure): Promise<void> {
  let isPuttingBack = false;
  let hasJustBegun = false;
  for await (const page of run.core.store.items.pages(run.change.id, { result: null, limit: V1_BATCH_SIZE })) {
    const items = page.filter(isPlanned);
    const failed = items.map((item) => fail(item, failure, run.now));
    isPuttingBack ||= failed.some(({ outcome }) => outcome === null);
    hasJustBegun ||= failed.some((item, index) => item.outcome === null && item !== items[index]);
    await saveItems(run, items, failed);
  }
  if (!isPuttingBack) return finish(run);
  // All that is left is putting back, which is not judged.
  run.withNextCommit({ judgedAt: run.now }, run.tell({ kind: "putting_back" }));
  const trouble = run.troubleWith(failure);
  return postponeUntil(run, run.now + (hasJustBegun ? 0 : pauseAfter(trouble)), trouble);
}

export function postponeUntil(run: LeasedChange, dueAt: number, trouble: RetryState | null): Promise<void> {
  const isNewCause = trouble?.failure.kind !== run.change.trouble?.failure.kind;
  return run.release(dueAt, { trouble }, run.tell({ kind: "applying_postponed", isNewCause }));
}

/** Closes a change whose items all have an outcome. */
export async function finish(run: LeasedChange): Promise<void> {
  const { change, core } = run;
  const totals = await core.store.items.totals(change.id);
  const items = isLong(change) ? [] : await core.store.items.page(change.id);
  // A Retry that was stopped before it was authorised has queued for values that it never came to.
  await run.move(
    { kind: "finish", totals, items },
    async (tables) => change.statusBeforeRetry && run.leaveTurns(tables),
  );
}
