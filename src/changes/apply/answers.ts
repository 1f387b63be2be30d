// What the gateway's answers mean for an item. Pure, like the steps that lead to them.

import { longestOf } from "../../domain/already-listed.ts";
import { type Entry, isLive, refOf } from "../../domain/entry.ts";
import { type Failure, isPassing } from "../../domain/failure.ts";
import type { Item, Outcome, Plan } from "../../domain/item.ts";
import type { Progress } from "../../domain/progress.ts";
import { V1_BATCH_SIZE } from "../../lists/gateway.ts";

/** An item that has been authorised. */
export type PlannedItem = Item & { plan: Plan };

/** How long a request that went unanswered is given to land before v1 is read for the last time and sent it again. */
export const SETTLE_MS = { afterError: 2_000, afterTimeout: 5_000, afterCrash: 10_000 };

export function isPlanned(item: Item): item is PlannedItem {
  return item.plan !== null;
}

export function progressOf({ plan, progress }: PlannedItem): Progress {
  return (
    progress ?? {
      sent: null,
      resent: false,
      before: [],
      batchLimit: V1_BATCH_SIZE,
      refusedAsDuplicate: false,
      duplicateRefusals: 0,
      created: null,
      toDelete: plan.kind === "remove" ? plan.entries : [],
      deleteFirst: false,
      deleting: false,
      deleted: [],
      alreadyGone: [],
      abandoned: null,
      restored: null,
      warnings: { others: [], unchecked: [] },
    }
  );
}

export function withProgress(item: PlannedItem, patch: Partial<Progress>): PlannedItem {
  return { ...item, progress: { ...progressOf(item), ...patch } };
}

export function settle(item: PlannedItem, outcome: Outcome): PlannedItem {
  return { ...item, outcome };
}

/** The live entry that was deleted to make room for one that does not exist yet. */
export function displacedBy(item: PlannedItem, now: number): Entry | null {
  const { deleteFirst, deleted, created, restored } = progressOf(item);
  return deleteFirst && !created && !restored ? longestOf(deleted.filter((entry) => isLive(entry, now))) : null;
}

export function afterCreated(item: PlannedItem, entry: Entry): PlannedItem {
  const { sent, resent, toDelete } = progressOf(item);
  return withProgress(item, {
    [sent?.restoring ? "restored" : "created"]: entry,
    // After a second send to v1 one more read is due, in case the first has landed too.
    sent: resent && sent?.key === null ? sent : null,
    // A gateway might answer a duplicate with the entry that it already has.
    toDelete: toDelete.filter((old) => refOf(old) !== refOf(entry)),
  });
}

export function afterDeleted(item: PlannedItem, entry: Entry, { wasThere }: { wasThere: boolean }): PlannedItem {
  const { toDelete, deleted, alreadyGone } = progressOf(item);
  const rest = toDelete.filter((each) => refOf(each) !== refOf(entry));
  return withProgress(
    item,
    wasThere
      ? { toDelete: rest, deleted: [...deleted, entry] }
      : { toDelete: rest, alreadyGone: [...alreadyGone, entry] },
  );
}

export interface FailedCreate {
  failure: Failure;
  /** The write may have happened, and may still. */
  settleMs: number | null;
  /** The size of the batch to try next, if the call held other items too. */
  smallerBatch: number | null;
  now: number;
}

export function afterFailedCreate(
  item: PlannedItem,
  { failure, settleMs, smallerBatch, now }: FailedCreate,
): PlannedItem {
  const { sent, resent, duplicateRefusals } = progressOf(item);
  if (sent === null) return item;
  if (settleMs !== null) {
    // One value may be what makes the gateway fail, so a batch that fails twice is split.
    const split = resent && smallerBatch !== null && { batchLimit: smallerBatch };
    return withProgress(item, { sent: { ...sent, resendAt: now + settleMs }, ...split });
  }
  // This call wrote nothing, but an earlier one may have.
  const earlier = resent ? { ...sent, resendAt: now } : null;
  if (isPassing(failure)) return withProgress(item, { sent: earlier });
  if (smallerBatch !== null && (failure.kind === "duplicate" || failure.kind === "invalid")) {
    // v1 does not say which item it refused, nor whether it kept the others.
    return withProgress(item, { sent: { ...sent, inDoubt: resent, resendAt: now }, batchLimit: smallerBatch });
  }
  const refused = withProgress(item, { sent: earlier && { ...earlier, key: null } });
  if (failure.kind !== "duplicate") return fail(refused, failure, now);
  return withProgress(refused, { refusedAsDuplicate: true, duplicateRefusals: duplicateRefusals + 1 });
}

/** Ends an item that cannot go on, unless an entry that it deleted has to be put back first. */
export function fail(item: PlannedItem, failure: Failure, now: number): PlannedItem {
  const { sent, created, restored, abandoned, toDelete, deleting, warnings } = progressOf(item);
  const displaced = displacedBy(item, now);
  if (displaced && !abandoned) {
    const restart = { refusedAsDuplicate: false, duplicateRefusals: 0, toDelete: [] };
    return withProgress(item, { ...restart, abandoned: failure, sent: sent && { ...sent, key: null } });
  }
  // The new entry is in force. That the shorter one could not be tidied away is only worth a warning.
  if (created && item.plan.kind === "add") {
    return settle(
      item,
      addedOutcome(
        withProgress(item, { warnings: { ...warnings, others: [...warnings.others, ...toDelete] } }),
        created,
        now,
      ),
    );
  }
  const unconfirmed = (sent !== null && !created && !restored) || (deleting && toDelete.length > 0);
  return settle(item, { kind: "failed", failure: abandoned ?? failure, unconfirmed, restored, lost: displaced });
}

export function addedOutcome(item: PlannedItem, entry: Entry, now: number): Outcome {
  const { deleted, before, warnings } = progressOf(item);
  const replaced = longestOf(deleted.filter((old) => isLive(old, now) && before.includes(refOf(old))));
  return { kind: replaced ? "extended" : "added", entry, replaced, warnings };
}

/** Where Retry would pick a failed item up. Its idempotency key may have lapsed by then, so a read will decide. */
export function forRetry(progress: Progress | null): Progress | null {
  if (progress === null || progress.restored) return null;
  const sent = progress.sent && { ...progress.sent, key: null };
  return { ...progress, sent, abandoned: null, refusedAsDuplicate: false, duplicateRefusals: 0 };
}
