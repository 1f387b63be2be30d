// What becomes of a change that the gateway has not let through.

import { noticesOf } from "../../../slack/announcer/notice.ts";
import { PATIENCE_MS, type RetryState } from "../../domain/change.ts";
import { DAY_MS } from "../../domain/expiry.ts";
import { type Failure, isPassing } from "../../domain/failure.ts";
import { isPlanned } from "../../domain/item.ts";
import { V1_BATCH_SIZE } from "../../lists/gateway.ts";
import type { Tables } from "../../store/store.ts";
import { type LeasedChange, pauseAfter } from "../leased-change.ts";
import { fail } from "./answers.ts";
import { finish } from "./finish.ts";
import { saveItems } from "./save-items.ts";

/** A quick change gets one message, when it is done. A slower one first gets one that says "not yet in force". */
export const FIRST_MESSAGE_AFTER_MS = 700;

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
  run.withNextCommit({ judgedAt: run.now }, (tables) => tellOfDelay(run, tables, "exposed"));
  const trouble = run.troubleWith(failure);
  return postponeUntil(run, run.now + (hasJustBegun ? 0 : pauseAfter(trouble)), trouble);
}

/** Once for each cause and try. */
export async function tellOfDelay(
  { change, now }: LeasedChange,
  tables: Tables,
  cause: "delay" | "exposed",
): Promise<void> {
  const isNews = await tables.scratch.put(`${cause}:${change.id}:${change.retries}`, {}, now + DAY_MS);
  if (isNews) await tables.notices.add(noticesOf(change.id, ["delay"]), now);
}

export function postponeUntil(run: LeasedChange, dueAt: number, trouble: RetryState | null): Promise<void> {
  const { id, message, createdAt } = run.change;
  const isNews =
    trouble?.failure.kind !== run.change.trouble?.failure.kind ||
    (!message && run.now - createdAt > FIRST_MESSAGE_AFTER_MS);
  return run.release(dueAt, { trouble }, async ({ notices }) => isNews && notices.redraw(id, run.now));
}
