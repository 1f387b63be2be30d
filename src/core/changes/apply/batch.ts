import { withDeadline } from "../../clock.ts";
import type { Seen } from "../../domain/already-listed.ts";
import { isLong } from "../../domain/change.ts";
import type { Failure } from "../../domain/failure.ts";
import type { PlannedItem } from "../../domain/item.ts";
import type { CallOptions } from "../../lists/gateway.ts";
import { type LeasedChange, ROUND_DEADLINE_MS } from "../leased-change.ts";
import { listToWrite } from "./entry-to-write.ts";
import { withoutOutdatedDeletes } from "./follow.ts";
import { nextStep } from "./next-step.ts";
import { saveItems } from "./save-items.ts";
import { type Create, callsFor, create, type Delete, deleteEntries, type Task } from "./writes.ts";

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
): Promise<BatchResult> {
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
