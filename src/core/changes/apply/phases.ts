// The moves from one phase to the next. Each builds a whole phase, so nothing of the last one lingers.

import { type Entry, isLive, longestOf, refOf } from "../../domain/entry.ts";
import type { Outcome, PlannedItem } from "../../domain/item.ts";
import type { Attempts, Checking, Deleting, Deletions, Progress, Sent, Written } from "../../domain/progress.ts";
import { V1_BATCH_SIZE } from "../../lists/gateway.ts";

const NO_DELETIONS: Deletions = { deleted: [], alreadyGone: [] };

export function progressOf({ plan, progress }: PlannedItem): Progress {
  if (progress) return progress;
  if (plan.kind === "remove" && plan.restore === null) return deleting(NO_DELETIONS, null, plan.entries);
  return checking({ ...NO_DELETIONS, batchLimit: V1_BATCH_SIZE, duplicateRefusals: 0, givenUp: null });
}

export function inPhase(item: PlannedItem, progress: Progress): PlannedItem {
  return { ...item, progress };
}

export function settle(item: PlannedItem, outcome: Outcome): PlannedItem {
  return { ...item, outcome };
}

export function attemptsOf({ deleted, alreadyGone, batchLimit, duplicateRefusals, givenUp }: Attempts): Attempts {
  return { deleted, alreadyGone, batchLimit, duplicateRefusals, givenUp };
}

export function checking(attempts: Attempts): Checking {
  return { ...attemptsOf(attempts), phase: "checking" };
}

export function deleting(done: Deletions, written: Written | null, entries: readonly Entry[]): Deleting {
  const { deleted, alreadyGone } = done;
  // A gateway might answer a duplicate with the entry that it already has, which must then stay.
  const toDelete = without(entries, [...deleted, ...alreadyGone, ...(written ? [written.entry] : [])]);
  return { phase: "deleting", deleted, alreadyGone, written, toDelete, isInDoubt: false };
}

/** The entry exists, by the gateway's reply or by a read. */
export function afterWrite(done: Deletions, sent: Sent, entry: Entry, now: number): Progress {
  const { putBackAfter, warnings, isFromEarlierTry: isPresumed } = sent;
  const replaced = longestOf([...done.deleted, ...sent.replaces].filter((old) => isLive(old, now)));
  const written = { entry, replaced, putBackAfter, warnings, isPresumed };
  if (sent.earlier === null) return deleting(done, written, sent.replaces);
  return { phase: "confirming", deleted: done.deleted, alreadyGone: done.alreadyGone, written, sent };
}

export function without(entries: readonly Entry[], others: readonly Entry[]): Entry[] {
  const refs = others.map(refOf);
  return entries.filter((entry) => !refs.includes(refOf(entry)));
}
