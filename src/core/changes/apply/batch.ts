import { OutcomeUnknownError, RateLimitedError } from "../../../solidgate/index.ts";
import { withDeadline } from "../../clock.ts";
import { isLong } from "../../domain/change.ts";
import { type Entry, type NewEntry, refOf } from "../../domain/entry.ts";
import { type Failure, failureOf } from "../../domain/failure.ts";
import type { Seen } from "../../domain/finding.ts";
import type { PlannedItem } from "../../domain/item.ts";
import type { Creating, Deleting, MakingRoom } from "../../domain/progress.ts";
import { keyOf } from "../../domain/value.ts";
import { digestOf } from "../../ids.ts";
import type { CallOptions } from "../../lists/gateway.ts";
import { type LeasedChange, ROUND_DEADLINE_MS } from "../leased-change.ts";
import { afterDelete, afterFailedCreate, fail, SETTLE_MS, waitsOut } from "./answers.ts";
import { listToWrite } from "./entry-to-write.ts";
import { withoutOutdatedDeletes } from "./follow.ts";
import { nextStep } from "./next-step.ts";
import { afterWrite, inPhase } from "./phases.ts";
import { saveItems } from "./save-items.ts";

export interface BatchResult {
  settled: number;
  /** Why the other items have to wait. */
  failures: Failure[];
}

interface Round {
  reads: Task[];
  creates: Create[];
  deletes: Delete[];
}

/**
 * Takes some items as far as they will go, in rounds: decide each one's next step, store that, then do it.
 * Going in step lets their reads and their v1 creates share calls.
 */
export async function applyBatch(
  run: LeasedChange,
  items: readonly PlannedItem[],
  known?: Map<number, Seen>,
): Promise<BatchResult & { items: PlannedItem[] }> {
  const current = await withoutOutdatedDeletes(run, items);
  const tasks = items.map((stored, index): Task => {
    return { stored, item: current[index] ?? stored, seen: known?.get(stored.position) ?? null, waitsFor: null };
  });
  for (;;) {
    const { reads, creates, deletes } = planRound(run, tasks);
    await saveRound(run, tasks);
    if (reads.length + creates.length + deletes.length === 0) break;
    await withDeadline(ROUND_DEADLINE_MS, (signal) => {
      const call = run.call(signal);
      return Promise.all([
        read(run, reads, call),
        ...callsFor(creates).map((group) => create(run, group, call)),
        ...deletes.map((each) => deleteEntries(run, each, call)),
      ]);
    });
  }
  return {
    items: tasks.map(({ item }) => item),
    settled: tasks.filter(({ item }) => item.outcome).length,
    failures: tasks.flatMap(({ waitsFor }) => waitsFor ?? []),
  };
}

function planRound(run: LeasedChange, tasks: Task[]): Round {
  const situation = {
    now: run.now,
    actorEmail: run.change.actorEmail,
    reportsRemaining: !isLong(run.change),
    isStopped: run.change.stoppedBy !== null,
  };
  const round: Round = { reads: [], creates: [], deletes: [] };
  for (const task of tasks.filter(({ waitsFor }) => waitsFor === null)) {
    const step = nextStep(task.item, task.seen, situation);
    task.item = step.item;
    if (step.kind === "read") round.reads.push(task);
    else if (step.kind === "create") round.creates.push({ task, phase: step.phase, isReplay: step.isReplay });
    else if (step.kind === "delete") round.deletes.push({ task, phase: step.phase });
    else if (step.kind === "wait") task.waitsFor = step.failure;
  }
  return round;
}

async function saveRound(run: LeasedChange, tasks: Task[]): Promise<void> {
  const changed = tasks.filter(({ stored, item }) => stored !== item);
  if (changed.length === 0) return;
  await saveItems(
    run,
    changed.map(({ stored }) => stored),
    changed.map(({ item }) => item),
  );
  for (const task of changed) task.stored = task.item;
}

async function read(run: LeasedChange, tasks: Task[], call: CallOptions): Promise<void> {
  if (tasks.length === 0) return;
  const needed = tasks.flatMap(({ item }) => listToWrite(item) ?? []);
  // By default v1 lists only "active" entries, which may leave out the expired one that is in the way.
  const deleted = tasks.some(({ item }) => item.progress?.phase === "refused") || undefined;
  const findings = await run.core.reader.read(
    tasks.map(({ item }) => item.value),
    { call, needed, deleted },
  );
  for (const [index, task] of tasks.entries()) task.seen = findings[index] ?? null;
}

// The calls that change a list, and what each answer does to the items that it was for.

/** An item, as it is worked on in one batch. */
interface Task {
  stored: PlannedItem;
  item: PlannedItem;
  /** The latest read, until a write outdates it. */
  seen: Seen | null;
  waitsFor: Failure | null;
}

interface Create {
  task: Task;
  phase: Creating;
  isReplay: boolean;
}

interface Delete {
  task: Task;
  /** As it was before this round. */
  phase: MakingRoom | Deleting;
}

/** v2 takes one entry a call. v1 takes a batch, which shrinks each time that it is refused. */
function callsFor(creates: Create[]): Create[][] {
  const calls: Create[][] = [];
  const filling = new Map<number, Create[]>();
  for (const each of creates) {
    const limit = each.phase.sent.entry.list.version === "v2" ? 1 : each.phase.batchLimit;
    const call = filling.get(limit) ?? [];
    if (call.length === 0) calls.push(call);
    call.push(each);
    filling.set(limit, call.length < limit ? call : []);
  }
  return calls;
}

async function create(run: LeasedChange, group: Create[], call: CallOptions): Promise<void> {
  for (const { task } of group) task.seen = null;
  try {
    const wanted = group.map(({ phase }) => phase.sent.entry);
    const entries = await run.core.gateway.create(wanted, { ...call, idempotencyKey: group[0]?.phase.sent.key?.text });
    const unclaimed = [...entries];
    for (const { task, phase } of group) {
      const entry = claim(unclaimed, phase.sent.entry) ?? (group.length === 1 ? entries[0] : undefined);
      if (entry) task.item = inPhase(task.item, afterWrite(phase, phase.sent, entry, run.now));
      // An item missing from the reply stays in doubt, for a read to settle.
      else task.waitsFor = { kind: "outcome_unknown" };
    }
  } catch (error) {
    const failure = failureOf(error);
    const settleMs = settleMsAfter(error);
    for (const each of group) {
      const { task, phase, isReplay } = each;
      const smallerBatch = group.length > 1 ? smallerBatchFor(each, group, failure) : null;
      const waits = waitsOut(task.item, failure, run.now);
      task.item = afterFailedCreate(task.item, phase, { failure, settleMs, smallerBatch, isReplay, now: run.now });
      if (waits) task.waitsFor = failure;
    }
  }
}

/** Deleting is safe to repeat, and deleting what is already gone is success. */
async function deleteEntries(run: LeasedChange, { task, phase: before }: Delete, call: CallOptions): Promise<void> {
  task.seen = null;
  let phase = before;
  for (const entry of before.toDelete) {
    const idempotencyKey = `delete_${digestOf([run.change.id, run.change.retries, refOf(entry)])}`;
    const failure = await run.core.gateway.delete(entry, { ...call, idempotencyKey }).then(() => null, failureOf);
    if (failure === null || failure.kind === "not_found") {
      // An unanswered delete of its own took it, unless another change is on record as having done so.
      const wasThere =
        failure === null || (before.isInDoubt && !(await run.core.store.ownEntries.get(refOf(entry)))?.removedAt);
      phase = afterDelete(phase, entry, wasThere);
      continue;
    }
    task.item = inPhase(task.item, { ...phase, isInDoubt: before.isInDoubt || failure.kind === "outcome_unknown" });
    if (waitsOut(task.item, failure, run.now)) task.waitsFor = failure;
    else task.item = fail(task.item, failure, run.now);
    return;
  }
  task.item = inPhase(task.item, { ...phase, isInDoubt: false });
}

/** Takes out of a reply the entry that answers `sent`. A Restore can send several spellings of one value in one call. */
function claim(unclaimed: Entry[], sent: NewEntry): Entry | undefined {
  const isInList = ({ list }: Entry): boolean => list.id === sent.list.id;
  const exact = unclaimed.findIndex((each) => each.value === sent.value && each.field === sent.field && isInList(each));
  const index = exact >= 0 ? exact : unclaimed.findIndex((each) => isInList(each) && keyOf(each) === keyOf(sent));
  return index < 0 ? undefined : unclaimed.splice(index, 1)[0];
}

/** Null when the call certainly wrote nothing. */
function settleMsAfter(error: unknown): number | null {
  if (error instanceof OutcomeUnknownError) return error.timedOut ? SETTLE_MS.afterTimeout : SETTLE_MS.afterError;
  return error instanceof RateLimitedError && error.inProgress ? error.retryAfterMs : null;
}

/** The likely duplicates are those with an older entry on the list. Without suspects the batch is cut in ten. */
function smallerBatchFor(own: Create, group: Create[], failure: Failure): number {
  const isSuspect = ({ phase }: Create): boolean => failure.kind === "duplicate" && phase.sent.before.length > 0;
  if (isSuspect(own)) return 1;
  return group.some(isSuspect) ? group.length : Math.ceil(group.length / 10);
}
