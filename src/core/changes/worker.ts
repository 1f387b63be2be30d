import type { Core } from "../core.ts";
import { type Change, isLong, isRunning } from "../domain/change.ts";
import { type Lease, type LeasedJob, LeaseLostError } from "../jobs/job.ts";
import { logUnexpected } from "../log.ts";
import { age } from "./apply/ageing.ts";
import { Applier } from "./apply/applier.ts";
import { postponeApplying } from "./apply/postpone.ts";
import { authorise, needsJudging } from "./approve/authorise.ts";
import { postponeAuthorising } from "./approve/obstacles.ts";
import { remindOrLapse } from "./approve/requests.ts";
import { LeasedChange } from "./leased-change.ts";

/** High, because a change spends its time waiting on the gateway and a slow one must hold up no other. */
const CHANGES_AT_ONCE = 200;

/** The change's row is the job: its status says what is left to do. */
export function createWorker(core: Core, erase: (run: LeasedChange) => Promise<void>): LeasedJob<Change> {
  const applier = new Applier();

  async function carryOn(run: LeasedChange): Promise<void> {
    const { id, status } = run.change;
    if (status === "pending") return remindOrLapse(run);
    if (!isRunning(status)) return age(run);
    // Read before the judgement, so that no value can come to its turn unjudged.
    const waiting = isLong(run.change) ? new Set<number>() : await core.store.turns.waiting(id);
    if (needsJudging(run.change, run.now) && !(await authorise(run, waiting.size === 0))) return;
    await (run.change.ask.kind === "erase" ? erase(run) : applier.apply(run, waiting));
  }

  async function work(change: Change, lease: Lease): Promise<void> {
    const run = new LeasedChange(core, change, lease);
    try {
      await carryOn(run);
    } catch (error) {
      const postpone = { received: postponeAuthorising, approved: postponeApplying };
      const { ask, judgedAt } = run.change;
      // An erasure that has begun is never given up. It runs again when its lease ends.
      if (ask.kind === "erase" && judgedAt !== null) throw error;
      const status = ask.kind === "erase" && run.change.status === "approved" ? "received" : run.change.status;
      if (error instanceof LeaseLostError || !isRunning(status)) throw error;
      lease.assertHeld();
      await postpone[status](run, { kind: "internal", detail: `reference ${logUnexpected(run.log, error)}` });
    }
  }

  return { name: "changes", stage: "apply", queue: core.store.changes, concurrency: CHANGES_AT_ONCE, work };
}
