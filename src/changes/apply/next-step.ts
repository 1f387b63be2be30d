// Decides, from an item's stored progress and the latest read, the one thing to do next. It does no I/O, so any
// worker that picks the item up after a crash comes to the same decision.

import { alreadyListed, longestOf, type Seen, warningsFor } from "../../domain/already-listed.ts";
import { type Entry, isLive, type List, type NewEntry, refOf, sameList } from "../../domain/entry.ts";
import { endOf } from "../../domain/expiry.ts";
import { type Failure, isPassing } from "../../domain/failure.ts";
import { hides } from "../../domain/finding.ts";
import type { Outcome } from "../../domain/item.ts";
import type { Sent } from "../../domain/progress.ts";
import { newId } from "../../ids.ts";
import {
  addedOutcome,
  displacedBy,
  fail,
  type PlannedItem,
  progressOf,
  SETTLE_MS,
  settle,
  withProgress,
} from "./answers.ts";

/** The item in a step is stored before the step is carried out. */
export type Step =
  | { kind: "read" | "delete" | "done"; item: PlannedItem }
  | { kind: "create"; item: PlannedItem; sent: Sent }
  | { kind: "wait"; item: PlannedItem; failure: Failure };

export interface Situation {
  now: number;
  actorEmail: string | null;
  /** Whether a removal is worth a read to tell what it leaves behind. */
  reportsRemaining: boolean;
  isStopped: boolean;
}

/** v2 refuses a duplicate at once but may take a while to show it. */
const DUPLICATE_REFUSALS_ON_V2 = 7;

const STOPPED: Outcome = { kind: "stopped" };

export function nextStep(item: PlannedItem, seen: Seen | null, situation: Situation): Step {
  if (item.outcome) return { kind: "done", item };
  const { sent, created, restored, toDelete, deleteFirst } = progressOf(item);
  const written = created ?? restored;
  if (written && sent)
    return seen ? nextStep(withoutTwins(item, written, seen, situation), seen, situation) : { kind: "read", item };

  const list = written ? null : listToWrite(item, situation.now);
  if (toDelete.length > 0 && (list === null || deleteFirst))
    return { kind: "delete", item: withProgress(item, { deleting: true }) };
  if (list === null) return conclude(item, seen, situation);
  if (sent?.key) return { kind: "create", item: withProgress(item, { resent: true }), sent };
  return seen ? stepAfterRead(item, list, seen, situation) : { kind: "read", item };
}

/** The list that the item still has to add an entry to, if any. */
export function listToWrite(item: PlannedItem, now: number): List | null {
  const { plan } = item;
  if (plan.kind === "add") return plan.list;
  return plan.restore && isLive(plan.restore, now) ? plan.restore.list : null;
}

function stepAfterRead(item: PlannedItem, list: List, seen: Seen, situation: Situation): Step {
  const { now } = situation;
  const proceed = (next: PlannedItem): Step => nextStep(next, seen, situation);
  const gap = seen.gaps.find((each) => hides(each, list) && (each.listId !== null || list.version === "v1"));
  if (gap)
    return isPassing(gap.failure)
      ? { kind: "wait", item, failure: gap.failure }
      : proceed(fail(item, gap.failure, now));

  const progress = progressOf(item);
  const { sent, refusedAsDuplicate, duplicateRefusals } = progress;
  if (sent) {
    // v1 has no idempotency key: after a lost reply, only a read can tell whether the write happened.
    const [own] = resultsOf(sent, progress.before, seen, now);
    if (own) return proceed(withProgress(item, { [sent.restoring ? "restored" : "created"]: own }));
    if (now < sent.resendAt)
      return { kind: "wait", item, failure: { kind: "outcome_unknown", retryAfterMs: sent.resendAt - now } };
  }

  const gone = [...progress.deleted, ...progress.alreadyGone].map(refOf);
  const onList = seen.entries.filter(
    (entry) => sameList(entry.list, list) && entry.deletedAt === null && !gone.includes(refOf(entry)),
  );
  const needless = displacedBy(item, now) ? null : situation.isStopped ? STOPPED : whyNeedless(item, seen, onList, now);
  if (needless) return { kind: "done", item: settle(item, needless) };

  if (refusedAsDuplicate) {
    const asked = withProgress(item, { refusedAsDuplicate: false });
    const inTheWay =
      item.plan.kind === "add"
        ? likeliestDuplicates(item, onList, now)
        : onList.filter((entry) => !isLive(entry, now) || progress.toDelete.some((own) => refOf(own) === refOf(entry)));
    // The gateway has no update, so the old entry has to go before the new one can exist.
    if (inTheWay.length > 0 && !progress.abandoned) {
      return proceed(
        withProgress(asked, {
          deleteFirst: true,
          toDelete: inTheWay,
          before: [...progress.before, ...inTheWay.map(refOf)],
        }),
      );
    }
    const mayShowUp = list.version === "v2" && duplicateRefusals < DUPLICATE_REFUSALS_ON_V2;
    return mayShowUp
      ? { kind: "wait", item: asked, failure: { kind: "lagging" } }
      : proceed(fail(asked, { kind: "duplicate" }, now));
  }
  return createStep(item, list, seen, onList, situation);
}

function createStep(item: PlannedItem, list: List, seen: Seen, onList: Entry[], situation: Situation): Step {
  const { now } = situation;
  const { plan } = item;
  const progress = progressOf(item);
  const entry = progress.abandoned ? displacedBy(item, now) : wantedEntry(item, onList, situation);
  if (entry === null || (entry.expiresAt ?? Infinity) <= now)
    return nextStep(fail(item, { kind: "expired" }, now), seen, situation);

  const { field, expiresAt, description, createdBy } = entry;
  const sent: Sent = {
    entry: { list, field, value: entry.value, expiresAt, description, createdBy },
    restoring: progress.abandoned !== null,
    key: list.version === "v2" ? newId("create") : null,
    inDoubt: true,
    resendAt: now + SETTLE_MS.afterCrash,
  };
  // If letter case matters, an entry in another spelling blocks someone whom this one would not.
  const shorter = onList.filter((old) => isLive(old, now) && old.value === entry.value);
  const next = withProgress(item, {
    sent,
    resent: progress.resent || progress.sent?.inDoubt === true,
    before: [...new Set([...progress.before, ...onList.map(refOf)])],
    toDelete: plan.kind === "add" && !progress.deleteFirst ? shorter : progress.toDelete,
    warnings: warningsFor(plan, seen, now),
  });
  return { kind: "create", item: next, sent };
}

function wantedEntry(item: PlannedItem, onList: Entry[], { now, actorEmail }: Situation): NewEntry | null {
  const { plan, value } = item;
  if (plan.kind === "remove") return plan.restore;
  return {
    list: plan.list,
    field: value.field,
    value: spellingFor(item, onList, now),
    expiresAt: endOf(plan.expiry, now),
    description: plan.description ?? predecessorOf(item, onList, now)?.description ?? null,
    createdBy: actorEmail,
  };
}

/** The entry that this item extends. */
function predecessorOf(item: PlannedItem, onList: Entry[], now: number): Entry | null {
  return displacedBy(item, now) ?? longestOf(onList.filter((entry) => isLive(entry, now)));
}

/** An extension keeps the old entry's spelling, which may be the only one that matches. */
function spellingFor(item: PlannedItem, onList: Entry[], now: number): string {
  return (!item.value.exact && predecessorOf(item, onList, now)?.value) || item.value.value;
}

/** An entry in another spelling is taken for the duplicate only when nothing else explains the refusal. */
function likeliestDuplicates(item: PlannedItem, onList: Entry[], now: number): Entry[] {
  const spelling = spellingFor(item, onList, now);
  const same = onList.filter(({ value }) => value === spelling);
  return same.length > 0 ? same : onList;
}

/** The outcome of an item whose entry need not be written after all. */
function whyNeedless(item: PlannedItem, seen: Seen, onList: Entry[], now: number): Outcome | null {
  const { plan, value } = item;
  // A refusal as a duplicate shows that the gateway ignores letter case.
  const exact = progressOf(item).refusedAsDuplicate ? undefined : value.exact;
  if (plan.kind === "add") return alreadyListed({ plan, value: { ...value, exact } }, seen, now);
  // What an undo would take back has gone some other way, so there is nothing to put the old entry in place of.
  const isThere = plan.entries.some((own) => onList.some((entry) => refOf(entry) === refOf(own)));
  return isThere ? null : { kind: "not_listed", warnings: warningsFor(plan, seen, now) };
}

function resultsOf(sent: Sent, before: string[], seen: Seen, now: number): Entry[] {
  const isOwn = ({ createdBy }: Entry): boolean =>
    createdBy === null || createdBy.toLowerCase() === sent.entry.createdBy?.toLowerCase();
  return seen.entries.filter(
    (entry) =>
      sameList(entry.list, sent.entry.list) && isLive(entry, now) && !before.includes(refOf(entry)) && isOwn(entry),
  );
}

/** If a first send landed late, beside the second, the extra entry is deleted. */
function withoutTwins(item: PlannedItem, written: Entry, seen: Seen, { now }: Situation): PlannedItem {
  const { sent, before, toDelete } = progressOf(item);
  const twins = sent ? resultsOf(sent, before, seen, now).filter((entry) => refOf(entry) !== refOf(written)) : [];
  return withProgress(item, { sent: null, toDelete: [...toDelete, ...twins] });
}

function conclude(item: PlannedItem, seen: Seen | null, { now, reportsRemaining }: Situation): Step {
  const { plan } = item;
  const { created, restored, abandoned, deleted, warnings: earlier } = progressOf(item);
  const done = (outcome: Outcome): Step => ({ kind: "done", item: settle(item, outcome) });
  if (restored)
    return done({
      kind: "failed",
      failure: abandoned ?? { kind: "outcome_unknown" },
      unconfirmed: false,
      restored,
      lost: null,
    });
  if (plan.kind === "add" && created) return done(addedOutcome(item, created, now));
  if (seen === null && reportsRemaining) return { kind: "read", item };

  const remaining = seen ? warningsFor(plan, seen, now) : { ...earlier, others: [] };
  const warnings = {
    ...remaining,
    others: remaining.others.filter((entry) => !created || refOf(entry) !== refOf(created)),
  };
  return done(
    deleted.length > 0
      ? { kind: "removed", entries: deleted, restored: created, warnings }
      : { kind: "not_listed", warnings },
  );
}
