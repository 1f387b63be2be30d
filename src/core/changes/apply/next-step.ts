// Decides, from an item's stored progress and the latest read, the one thing to do next. It does no I/O, so any
// worker that picks the item up after a crash comes to the same decision.

import { PATIENCE_MS } from "../../domain/change.ts";
import {
  type Entry,
  hasSameTerms,
  isLive,
  longestOf,
  type NewEntry,
  outlasts,
  refOf,
  sameList,
} from "../../domain/entry.ts";
import type { Failure } from "../../domain/failure.ts";
import { hides, type Seen } from "../../domain/finding.ts";
import { alreadyListed, editOf, type Outcome, type PlannedItem, warningsFor } from "../../domain/item.ts";
import {
  type BeforeWrite,
  type Confirming,
  type Creating,
  type Deleting,
  displacedBy,
  type MakingRoom,
  type Progress,
  type Refused,
  type Sent,
} from "../../domain/progress.ts";
import { newId } from "../../ids.ts";
import { abandon, editedOutcome, fail, landsBy, SETTLE_MS, unansweredIn, waitsOut, writtenOutcome } from "./answers.ts";
import { entryToWrite, listToWrite } from "./entry-to-write.ts";
import { afterWrite, attemptsOf, checking, deleting, inPhase, progressOf, settle, without } from "./phases.ts";
import { resultsOf } from "./unanswered.ts";

/** The item in a step is stored before the step is carried out. */
export type Step = { item: PlannedItem } & (
  | { kind: "read" | "done" }
  | { kind: "create"; phase: Creating; isReplay: boolean }
  | { kind: "delete"; phase: MakingRoom | Deleting }
  | { kind: "wait"; failure: Failure }
);

export interface Situation {
  now: number;
  actorEmail: string | null;
  /** Whether a removal is worth a read to tell what it leaves behind. */
  reportsRemaining: boolean;
  isStopped: boolean;
}

/** A step, or the item as it is after a move that needs no call. */
type Move = Step | PlannedItem;

/** An item with a read of its value in hand. */
interface Reading extends Situation {
  item: PlannedItem;
  seen: Seen;
  /** The entries on the list to be written, expired ones included. */
  onList: Entry[];
}

/** v2 refuses a duplicate at once but may take a while to show it. */
const DUPLICATE_REFUSALS_ON_V2 = 7;

export function nextStep(item: PlannedItem, seen: Seen | null, situation: Situation): Step {
  if (item.outcome) return { kind: "done", item };
  const move = moveFrom(item, progressOf(item), seen, situation);
  return "kind" in move ? move : nextStep(move, seen, situation);
}

function moveFrom(item: PlannedItem, progress: Progress, seen: Seen | null, situation: Situation): Move {
  if (progress.phase === "deleting" || (progress.phase === "making_room" && mayMakeRoom(progress, situation.now))) {
    if (progress.toDelete.length > 0)
      return { kind: "delete", phase: progress, item: inPhase(item, { ...progress, isInDoubt: true }) };
    return progress.phase === "deleting"
      ? conclude(item, progress, seen, situation)
      : inPhase(item, checking(progress));
  }
  if (progress.phase === "creating" && situation.now < (progress.sent.key?.usableUntil ?? 0))
    return { kind: "create", phase: progress, isReplay: true, item };
  if (seen === null) return { kind: "read", item };

  const list = listToWrite(item);
  // That v2's lists could not be named does not hide one that is known.
  const gap = list && seen.gaps.find((each) => hides(each, list) && (each.listId !== null || list.version === "v1"));
  if (gap)
    return waitsOut(item, gap.failure, situation.now)
      ? { kind: "wait", item, failure: gap.failure }
      : fail(item, gap.failure, situation.now);

  const there = seen.entries.filter((entry) => list && sameList(entry.list, list) && entry.deletedAt === null);
  const reading = { ...situation, item, seen, onList: without(there, [...progress.deleted, ...progress.alreadyGone]) };
  if (progress.phase === "making_room") return afterDoubtfulDelete(reading, progress);
  return progress.phase === "confirming" ? withoutTwins(reading, progress) : towardsWrite(reading, progress);
}

/** An item that has been given up deletes nothing that is in force, but for a shorter entry in the way of its put-back. */
function mayMakeRoom(progress: MakingRoom, now: number): boolean {
  const displaced = displacedBy(progress, now);
  const mayGo = (old: Entry): boolean => !isLive(old, now) || (displaced !== null && outlasts(displaced, old));
  return progress.givenUp === null || progress.toDelete.every(mayGo);
}

/** What has gone is put back. What still shows stays in doubt, since the delete may be on its way or the read behind. */
function afterDoubtfulDelete({ item, onList, now }: Reading, progress: MakingRoom): PlannedItem {
  const gone = without(progress.toDelete, onList).filter((entry) => isLive(entry, now));
  if (gone.length === 0) return abandon(item, progress, { kind: "outcome_unknown" }, now);
  return inPhase(item, checking({ ...progress, deleted: [...progress.deleted, ...gone] }));
}

function towardsWrite(reading: Reading, progress: Exclude<BeforeWrite, MakingRoom>): Move {
  const { item, seen, onList, now } = reading;
  const unanswered = unansweredIn(progress);
  if (unanswered) {
    const own = longestOf(resultsOf(unanswered, seen, now));
    if (own) return inPhase(item, afterWrite(progress, unanswered, own, now));
    const retryAfterMs = (unanswered.landsBy ?? now) - now;
    if (retryAfterMs > 0) return { kind: "wait", item, failure: { kind: "outcome_unknown", retryAfterMs } };
  }

  if (progress.deleted.length === 0 && !progress.givenUp && isEditOutdated(item, onList))
    return fail(inPhase(item, checking(progress)), { kind: "changed" }, now);
  const entry = entryToWrite(item, progress, onList, reading);
  const needless = withoutWriting(reading, progress, entry);
  if (needless) return needless;
  if (entry === null) return fail(inPhase(item, checking(progress)), { kind: "expired" }, now);
  return progress.phase === "refused" ? makeRoom(reading, progress, entry) : create(reading, progress, entry);
}

/** An edit was judged against its entry as that then was, and would write back what has been changed in place since. */
function isEditOutdated({ plan }: PlannedItem, onList: readonly Entry[]): boolean {
  const judged = plan.kind === "remove" && plan.edit ? plan.restore : null;
  return judged !== null && onList.some((entry) => refOf(entry) === refOf(judged) && !hasSameTerms(entry, judged));
}

/** Where the item goes if its entry need not be written after all. */
function withoutWriting(reading: Reading, progress: BeforeWrite, entry: NewEntry | null): PlannedItem | null {
  const { item, seen, onList, now } = reading;
  const { plan, value } = item;
  const isExposed = displacedBy(progress, now) !== null;
  if (reading.isStopped && !isExposed) return settle(item, { kind: "stopped" });

  const others = plan.kind === "remove" ? without(onList, plan.entries) : onList;
  const isCovered = entry === null || others.some((other) => other.value === entry.value && !outlasts(entry, other));
  if (progress.givenUp) {
    const nothingLost = { unconfirmed: false, removed: [], restored: null, lost: null };
    return isCovered ? settle(item, { kind: "failed", failure: progress.givenUp, ...nothingLost }) : null;
  }
  if (plan.kind === "add") {
    // A refusal as a duplicate shows that the gateway ignores letter case.
    const exact = progress.phase === "refused" ? undefined : value.exact;
    const standing = { ...seen, entries: without(seen.entries, [...progress.deleted, ...progress.alreadyGone]) };
    const outcome = alreadyListed({ plan, value: { ...value, exact } }, standing, now);
    return outcome && settle(item, outcome);
  }
  // If the entry to be undone or edited has gone some other way, there is nothing to replace.
  const hasExpired = plan.edit !== undefined && !plan.entries.some((old) => isLive(old, now));
  const isGone = (others.length === onList.length || hasExpired) && progress.deleted.length === 0;
  if (isGone) return settle(item, { kind: "not_listed", warnings: warningsFor(plan, seen, now) });
  // An edit always writes its own entry. Another that covers it may be one that its author can still undo alone.
  return isCovered && !plan.edit ? inPhase(item, deleting(progress, null, plan.entries)) : null;
}

/** An entry is deleted to make room only if it is over, is the one to be removed, or ends before its replacement. */
function makeRoom({ item, onList, now }: Reading, progress: Refused, entry: NewEntry): Move {
  const { plan } = item;
  // An entry in another spelling is taken for the duplicate only when nothing else explains the refusal.
  const alike = onList.filter(({ value }) => value === entry.value);
  const inTheWay = alike.length > 0 ? alike : onList;
  const mayGo = (old: Entry): boolean => {
    if (!isLive(old, now)) return true;
    return plan.kind === "add" || progress.givenUp ? outlasts(entry, old) : without([old], plan.entries).length === 0;
  };
  if (inTheWay.length > 0 && inTheWay.every(mayGo))
    return inPhase(item, { ...attemptsOf(progress), phase: "making_room", toDelete: inTheWay, isInDoubt: false });

  if (entry.list.version === "v1" || progress.duplicateRefusals >= DUPLICATE_REFUSALS_ON_V2)
    return fail(item, { kind: "duplicate" }, now);
  const { earlier: sent } = progress;
  const again: Progress = sent ? { ...attemptsOf(progress), phase: "creating", sent } : checking(progress);
  return { kind: "wait", item: inPhase(item, again), failure: { kind: "lagging" } };
}

function create({ item, seen, onList, now }: Reading, progress: BeforeWrite, entry: NewEntry): Step {
  const { plan } = item;
  // If letter case matters, an entry in another spelling blocks someone whom this one would not.
  const shorter = onList.filter((old) => isLive(old, now) && old.value === entry.value && outlasts(entry, old));
  const last = unansweredIn(progress);
  const mayStillLand = last && last.landsBy !== null ? { expiresAt: last.entry.expiresAt } : null;
  const sent: Sent = {
    entry,
    putBackAfter: progress.givenUp,
    replaces: progress.givenUp ? [] : plan.kind === "add" ? shorter : plan.entries,
    warnings: warningsFor(plan, seen, now),
    before: onList.map(refOf),
    // A replay gets the first answer, which in time no longer says what the list holds.
    key:
      entry.list.version === "v2"
        ? { text: newId("create"), usableUntil: Math.min(now + PATIENCE_MS, entry.expiresAt ?? Infinity) }
        : null,
    landsBy: landsBy(entry, now, SETTLE_MS.afterCrash),
    earlier: progress.givenUp && !last?.putBackAfter ? null : (last?.earlier ?? mayStillLand),
    isFromEarlierTry: false,
  };
  const phase: Creating = { ...attemptsOf(progress), phase: "creating", sent };
  return { kind: "create", phase, isReplay: false, item: inPhase(item, phase) };
}

/** If a first create landed late, beside the second, the extra entry is deleted. */
function withoutTwins({ item, seen, now }: Reading, progress: Confirming): PlannedItem {
  const { written, sent } = progress;
  const twins = resultsOf(sent, seen, now).filter((twin) => !outlasts(twin, written.entry));
  return inPhase(item, deleting(progress, written, [...sent.replaces, ...twins]));
}

function conclude(item: PlannedItem, { written, deleted }: Deleting, seen: Seen | null, situation: Situation): Move {
  const { plan } = item;
  const { now } = situation;
  if (written && (written.putBackAfter || plan.kind === "add")) return settle(item, writtenOutcome(written));
  if (seen === null && situation.reportsRemaining) return { kind: "read", item };

  const restored = written?.entry ?? null;
  const { others, unchecked } = warningsFor(plan, seen ?? { entries: [], gaps: [] }, now);
  const warnings = { unchecked, others: without(others, restored ? [restored] : []) };
  if (written && editOf(plan)) {
    const { entry } = written;
    const against = warnings.others.filter((other) => other.list.role !== entry.list.role || outlasts(other, entry));
    return settle(item, editedOutcome(plan, { ...written, warnings: { unchecked, others: against } }));
  }
  const outcome: Outcome =
    deleted.length > 0 || restored
      ? { kind: "removed", entries: deleted, restored, warnings }
      : { kind: "not_listed", warnings };
  return settle(item, outcome);
}
