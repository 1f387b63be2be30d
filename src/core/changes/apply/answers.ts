// What the gateway's answers mean for an item. Pure, like the steps that lead to them.

import { type Entry, isLive, LAG_WINDOW_MS, longestOf, type NewEntry, outlasts } from "../../domain/entry.ts";
import { type Failure, isAboutTheEntry, isPassing } from "../../domain/failure.ts";
import { editOf, type Outcome, type Plan, type PlannedItem } from "../../domain/item.ts";
import {
  type BeforeWrite,
  type Creating,
  type Deleting,
  displacedBy,
  isBeforeWrite,
  type MakingRoom,
  type Progress,
  type Sent,
  type Written,
} from "../../domain/progress.ts";
import { attemptsOf, checking, deleting, inPhase, progressOf, settle, without } from "./phases.ts";

/** How long a request that went unanswered is given to land before the list is read for the last time. */
export const SETTLE_MS = { afterError: 2_000, afterTimeout: 5_000, afterCrash: 10_000 };

/** When a read that does not show the entry can be believed. */
export function landsBy({ list }: NewEntry, now: number, settleMs: number): number {
  return now + (list.version === "v2" ? LAG_WINDOW_MS : settleMs);
}

export interface FailedCreate {
  failure: Failure;
  /** Set if the write may have happened, and may still. */
  settleMs: number | null;
  /** The size of the batch to try next, if the call held other items too. */
  smallerBatch: number | null;
  /** The call repeated an unanswered one, under the same idempotency key. */
  isReplay: boolean;
  now: number;
}

export function afterFailedCreate(item: PlannedItem, creating: Creating, failed: FailedCreate): PlannedItem {
  const { failure, settleMs, smallerBatch, isReplay, now } = failed;
  const { sent, batchLimit, duplicateRefusals } = creating;
  if (settleMs !== null) {
    // One value may be what makes the gateway fail, so a batch that fails twice is split.
    const limit = (sent.earlier && smallerBatch) ?? batchLimit;
    return inPhase(item, {
      ...creating,
      batchLimit: limit,
      sent: { ...sent, landsBy: landsBy(sent.entry, now, settleMs) },
    });
  }
  if (smallerBatch !== null && (failure.kind === "duplicate" || failure.kind === "invalid")) {
    // v1 does not say which item it refused, nor whether it kept the others.
    return inPhase(item, { ...creating, batchLimit: smallerBatch, sent: { ...sent, landsBy: null } });
  }

  // This call wrote nothing, but an earlier one may have.
  const earlier = isReplay ? sent : sent.earlier && { ...sent, landsBy: now };
  if (failure.kind === "duplicate") {
    const attempts = { ...attemptsOf(creating), duplicateRefusals: duplicateRefusals + 1 };
    return inPhase(item, { ...attempts, phase: "refused", earlier: earlier && withoutKey(earlier) });
  }
  const unsent = inPhase(item, earlier ? { ...creating, sent: earlier } : checking(creating));
  return waitsOut(unsent, failure, now) ? unsent : fail(unsent, failure, now);
}

export function afterDelete<Phase extends MakingRoom | Deleting>(phase: Phase, entry: Entry, wasThere: boolean): Phase {
  const toDelete = without(phase.toDelete, [entry]);
  return wasThere
    ? { ...phase, toDelete, deleted: [...phase.deleted, entry] }
    : { ...phase, toDelete, alreadyGone: [...phase.alreadyGone, entry] };
}

/** Whether the item tries again after this failure. Putting an entry back outlasts all but a refusal of that very entry. */
export function waitsOut({ progress }: PlannedItem, failure: Failure, now: number): boolean {
  return isPassing(failure) || (isPuttingBack(progress, now) && !isAboutTheEntry(failure));
}

function isPuttingBack(progress: Progress | null, now: number): boolean {
  return progress !== null && isBeforeWrite(progress) && progress.givenUp !== null && atRisk(progress, now) !== null;
}

/** The live entry that was deleted to make room, or may have been. */
export function atRisk(progress: BeforeWrite, now: number): Entry | null {
  return displacedBy(progress, now) ?? longestOf(inDoubt(progress).filter((entry) => isLive(entry, now)));
}

function inDoubt(progress: BeforeWrite): Entry[] {
  return progress.phase === "making_room" && progress.isInDoubt ? progress.toDelete : [];
}

/** Ends an item that cannot go on, unless an entry that it deleted, or may have, has to be put back first. */
export function fail(item: PlannedItem, failure: Failure, now: number): PlannedItem {
  const progress = progressOf(item);
  if (isBeforeWrite(progress)) return failBeforeWrite(item, progress, failure, now);

  const rest = progress.phase === "deleting" ? progress : deleting(progress, progress.written, progress.sent.replaces);
  const { written, toDelete, isInDoubt, deleted } = rest;
  if (written && (written.putBackAfter || item.plan.kind === "add")) {
    // The new entry is in force. That a shorter one could not be tidied away is only worth a warning.
    const warnings = { ...written.warnings, others: [...written.warnings.others, ...toDelete] };
    return settle(item, writtenOutcome({ ...written, warnings }));
  }
  if (written && editOf(item.plan) && !toDelete.some((old) => outlasts(old, written.entry))) {
    // Likewise for an edit that shortens nothing. A Retry would delete the old entry even if the new had gone by then.
    return settle(item, editedOutcome(item.plan, { ...written, warnings: { ...written.warnings, others: toDelete } }));
  }
  const unconfirmed = isInDoubt && toDelete.length > 0;
  const restored = written?.entry ?? null;
  return settle(inPhase(item, rest), { kind: "failed", failure, unconfirmed, removed: deleted, restored, lost: null });
}

function failBeforeWrite(item: PlannedItem, progress: BeforeWrite, failure: Failure, now: number): PlannedItem {
  if (atRisk(progress, now) === null) return abandon(item, progress, failure, now);
  if (progress.givenUp) return isAboutTheEntry(failure) ? abandon(item, progress, failure, now) : item;
  const attempts = { ...attemptsOf(progress), duplicateRefusals: 0, givenUp: failure };
  // A read will tell whether there is anything to put back.
  if (inDoubt(progress).length > 0) return inPhase(item, { ...progress, ...attempts });
  const unanswered = unansweredIn(progress);
  return inPhase(item, unanswered ? { ...attempts, phase: "creating", sent: unanswered } : checking(attempts));
}

/** Ends an item that has written no entry, with nothing put back. */
export function abandon(item: PlannedItem, progress: BeforeWrite, failure: Failure, now: number): PlannedItem {
  return settle(item, {
    kind: "failed",
    failure: progress.givenUp ?? failure,
    unconfirmed: unansweredIn(progress) !== null || inDoubt(progress).length > 0,
    removed: [],
    restored: null,
    lost: atRisk(progress, now),
  });
}

/** The outcome of an addition whose entry exists, or of any item that had to put an entry back. */
export function writtenOutcome({ entry, replaced, putBackAfter: failure, warnings, isPresumed }: Written): Outcome {
  if (failure) return { kind: "failed", failure, unconfirmed: false, removed: [], restored: entry, lost: null };
  return { kind: replaced ? "extended" : "added", entry, replaced, warnings, ...(isPresumed && { isPresumed }) };
}

export function editedOutcome(plan: Plan, { entry, warnings }: Written): Outcome {
  return { kind: "edited", entry, replaced: plan.kind === "remove" ? plan.restore : null, warnings };
}

/** Where Retry picks a failed item up. Anything may happen until then, so all that was decided is decided again. */
export function forRetry(progress: Progress | null): Progress | null {
  if (progress === null) return null;
  if (!isBeforeWrite(progress)) return progress.written?.putBackAfter ? null : progress;
  const attempts = { ...attemptsOf(progress), duplicateRefusals: 0, givenUp: null };
  // Only sending a delete again tells for certain what became of it.
  if (progress.phase === "making_room" && progress.isInDoubt) return { ...progress, ...attempts };
  const unanswered = unansweredIn(progress);
  if (unanswered === null) return checking(attempts);
  return { ...attempts, phase: "creating", sent: { ...unanswered, isFromEarlierTry: true } };
}

/** The create whose result only a read can tell. */
export function unansweredIn(progress: BeforeWrite): Sent | null {
  if (progress.phase === "creating") return withoutKey(progress.sent);
  return progress.phase === "refused" ? progress.earlier : null;
}

function withoutKey(sent: Sent): Sent {
  return { ...sent, key: null };
}
