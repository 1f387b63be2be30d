import { withDeadline } from "../../clock.ts";
import type { Seen } from "../../domain/already-listed.ts";
import { isLong } from "../../domain/change.ts";
import { type Entry, refOf } from "../../domain/entry.ts";
import { type Failure, failureOf, isPassing } from "../../domain/failure.ts";
import type { Sent } from "../../domain/progress.ts";
import { keyOf } from "../../domain/value.ts";
import { digestOf } from "../../ids.ts";
import type { CallOptions } from "../../lists/gateway.ts";
import { OutcomeUnknownError, RateLimitedError } from "../../solidgate/index.ts";
import { ROUND_DEADLINE_MS, type Run } from "../run.ts";
import {
  afterCreated,
  afterDeleted,
  afterFailedCreate,
  fail,
  type PlannedItem,
  progressOf,
  SETTLE_MS,
  withProgress,
} from "./answers.ts";
import { listToWrite, nextStep } from "./next-step.ts";
import { saveItems } from "./save-items.ts";

export interface BatchResult {
  settled: number;
  /** Why the other items have to wait. */
  failures: Failure[];
}

interface Task {
  stored: PlannedItem;
  item: PlannedItem;
  /** The latest read, until a write outdates it. */
  seen: Seen | null;
  waitsFor: Failure | null;
}

interface Create {
  task: Task;
  sent: Sent;
}

interface Round {
  reads: Task[];
  creates: Create[];
  deletes: { task: Task; isRepeat: boolean }[];
}

/**
 * Takes some items as far as they will go, in rounds: decide each one's next step, store that, then do it.
 * Going in step lets their reads and their v1 creates share calls.
 */
export async function applyBatch(
  run: Run,
  items: readonly PlannedItem[],
  known?: Map<number, Seen>,
): Promise<BatchResult> {
  const tasks = items.map(
    (item): Task => ({ stored: item, item, seen: known?.get(item.position) ?? null, waitsFor: null }),
  );
  for (;;) {
    const { reads, creates, deletes } = planRound(run, tasks);
    await saveRound(run, tasks);
    if (reads.length + creates.length + deletes.length === 0) break;
    await withDeadline(ROUND_DEADLINE_MS, (signal) => {
      const call = run.call(signal);
      return Promise.all([
        read(run, reads, call),
        ...callsFor(creates).map((group) => create(run, group, call)),
        ...deletes.map(({ task, isRepeat }) => deleteEntries(run, task, isRepeat, call)),
      ]);
    });
  }
  return {
    settled: tasks.filter(({ item }) => item.outcome).length,
    failures: tasks.flatMap(({ waitsFor }) => waitsFor ?? []),
  };
}

function planRound(run: Run, tasks: Task[]): Round {
  const situation = {
    now: run.now,
    actorEmail: run.change.actorEmail,
    reportsRemaining: !isLong(run.change),
    isStopped: run.change.stoppedBy !== null,
  };
  const round: Round = { reads: [], creates: [], deletes: [] };
  for (const task of tasks.filter(({ waitsFor }) => waitsFor === null)) {
    const isRepeat = task.item.progress?.deleting === true;
    const step = nextStep(task.item, task.seen, situation);
    task.item = step.item;
    if (step.kind === "read") round.reads.push(task);
    else if (step.kind === "create") round.creates.push({ task, sent: step.sent });
    else if (step.kind === "delete") round.deletes.push({ task, isRepeat });
    else if (step.kind === "wait") task.waitsFor = step.failure;
  }
  return round;
}

async function saveRound(run: Run, tasks: Task[]): Promise<void> {
  const changed = tasks.filter(({ stored, item }) => stored !== item);
  if (changed.length === 0) return;
  await saveItems(
    run,
    changed.map(({ stored }) => stored),
    changed.map(({ item }) => item),
  );
  for (const task of changed) task.stored = task.item;
}

async function read(run: Run, tasks: Task[], call: CallOptions): Promise<void> {
  if (tasks.length === 0) return;
  const needed = tasks.flatMap(({ item }) => listToWrite(item, run.now) ?? []);
  // By default v1 lists only "active" entries, which may leave out the expired one that is in the way.
  const deleted = tasks.some(({ item }) => progressOf(item).refusedAsDuplicate) || undefined;
  const findings = await run.core.reader.read(
    tasks.map(({ item }) => item.value),
    { call, needed, deleted, asGatewayMatches: true },
  );
  for (const [index, task] of tasks.entries()) task.seen = findings[index] ?? null;
}

/** v2 takes one entry a call. v1 takes a batch, which shrinks each time that it is refused. */
function callsFor(creates: Create[]): Create[][] {
  const calls: Create[][] = [];
  const filling = new Map<number, Create[]>();
  for (const each of creates) {
    const limit = each.sent.entry.list.version === "v2" ? 1 : progressOf(each.task.item).batchLimit;
    const call = filling.get(limit) ?? [];
    if (call.length === 0) calls.push(call);
    call.push(each);
    filling.set(limit, call.length < limit ? call : []);
  }
  return calls;
}

async function create(run: Run, group: Create[], call: CallOptions): Promise<void> {
  for (const { task } of group) task.seen = null;
  try {
    const idempotencyKey = group[0]?.sent.key ?? undefined;
    const entries = await run.core.gateway.create(
      group.map(({ sent }) => sent.entry),
      { ...call, idempotencyKey },
    );
    const byKey = new Map(entries.map((entry) => [slotOf(entry), entry]));
    for (const { task, sent } of group) {
      const entry = byKey.get(slotOf(sent.entry)) ?? (group.length === 1 ? entries[0] : undefined);
      if (entry) task.item = afterCreated(task.item, entry);
      // An item missing from the reply stays in doubt, for a read to settle.
      else task.waitsFor = { kind: "outcome_unknown" };
    }
  } catch (error) {
    const failure = failureOf(error);
    for (const each of group) {
      const smallerBatch = group.length > 1 ? smallerBatchFor(each, group, failure) : null;
      each.task.item = afterFailedCreate(each.task.item, {
        failure,
        settleMs: settleMsAfter(error),
        smallerBatch,
        now: run.now,
      });
      if (isPassing(failure)) each.task.waitsFor = failure;
    }
  }
}

function slotOf(entry: Pick<Entry, "list" | "field" | "value">): string {
  return `${entry.list.id}:${keyOf(entry)}`;
}

/** Null when the call certainly wrote nothing. */
function settleMsAfter(error: unknown): number | null {
  if (error instanceof OutcomeUnknownError) return error.timedOut ? SETTLE_MS.afterTimeout : SETTLE_MS.afterError;
  return error instanceof RateLimitedError && error.inProgress ? error.retryAfterMs : null;
}

/** The likely duplicates are those with an older entry on the list. Without suspects the batch is cut in ten. */
function smallerBatchFor(own: Create, group: Create[], failure: Failure): number {
  const isSuspect = ({ task }: Create): boolean =>
    failure.kind === "duplicate" && progressOf(task.item).before.length > 0;
  if (isSuspect(own)) return 1;
  return group.some(isSuspect) ? group.length : Math.ceil(group.length / 10);
}

/** Deleting is safe to repeat, and deleting what is already gone is success. */
async function deleteEntries(run: Run, task: Task, isRepeat: boolean, call: CallOptions): Promise<void> {
  task.seen = null;
  for (const entry of progressOf(task.item).toDelete) {
    const idempotencyKey = `delete_${digestOf([run.change.id, run.change.retries, refOf(entry)])}`;
    const failure = await run.core.gateway.delete(entry, { ...call, idempotencyKey }).then(() => null, failureOf);
    if (failure === null || failure.kind === "not_found") {
      task.item = afterDeleted(task.item, entry, { wasThere: failure === null || isRepeat });
      continue;
    }
    task.item = withProgress(task.item, { deleting: isRepeat || failure.kind === "outcome_unknown" });
    if (isPassing(failure)) task.waitsFor = failure;
    else task.item = fail(task.item, failure, run.now);
    return;
  }
  task.item = withProgress(task.item, { deleting: false });
}
