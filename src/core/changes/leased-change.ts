import { backoffMs } from "../clock.ts";
import type { Core } from "../core.ts";
import type { Change, RetryState } from "../domain/change.ts";
import { PATIENCE_MS } from "../domain/change.ts";
import type { Failure } from "../domain/failure.ts";
import { type Lease, LeaseLostError } from "../jobs/job.ts";
import type { CallOptions } from "../lists/gateway.ts";
import type { Log } from "../log.ts";
import type { ChangePatch } from "../store/changes.ts";
import type { Tables } from "../store/store.ts";

/** A waiting change is woken when the one ahead of it finishes. It also looks for itself, in case that is missed. */
export const TURN_CHECK_MS = 1_000;
/** Bounds one round of calls, the wait for the rate limit included, so that a long 429 shows on the message. */
export const ROUND_DEADLINE_MS = 60_000;
const ABOVE_THIS_SIZE_IN_BACKGROUND = 10;

interface Write {
  patch: ChangePatch;
  alongside?: (tables: Tables) => Promise<unknown>;
}

/** One worker's hold on one change. */
export class LeasedChange {
  readonly log: Log;
  private successors: string[] = [];
  private staged: Write[] = [];

  constructor(
    readonly core: Core,
    public change: Change,
    readonly lease: Lease,
  ) {
    this.log = core.log.child({ changeId: change.id });
  }

  get now(): number {
    return this.core.clock.now();
  }

  /** The worker does its own retrying, durably. Rules, and many values at once, give way to people's single calls. */
  call(signal?: AbortSignal): CallOptions {
    const background = this.change.size > ABOVE_THIS_SIZE_IN_BACKGROUND || this.change.actor.kind === "rule";
    return { signal, background, retries: 0, beforeSend: this.lease.assertHeld };
  }

  /** Adds to whichever commit comes next, which spares the disk one. */
  withNextCommit(patch: ChangePatch, alongside?: Write["alongside"]): void {
    this.staged.push({ patch, alongside });
  }

  /** The only way in which a worker writes to the database: nothing commits unless the lease is still its own. */
  async commit(own: ChangePatch, alongside?: Write["alongside"]): Promise<void> {
    const { store } = this.core;
    const lease = this.lease.token;
    const writes = [...this.staged, { patch: own, alongside }];
    const patch = writes.reduce<ChangePatch>((all, write) => Object.assign(all, write.patch), {});
    await store.transaction(async (tables) => {
      if (!(await tables.changes.update(this.change.id, { lease }, { lease, ...patch }))) throw new LeaseLostError();
      for (const write of writes) await write.alongside?.(tables);
    });
    this.staged = [];
    this.change = { ...this.change, ...patch };
    await store.changes.hurry(this.successors.splice(0), this.now);
  }

  /** Commits and lets go of the change until `dueAt`, or for good. */
  release(dueAt: number | null, patch: ChangePatch, alongside?: Write["alongside"]): Promise<void> {
    return this.commit({ ...patch, lease: null, dueAt }, alongside);
  }

  async leaveTurns(tables: Tables, positions?: readonly number[]): Promise<void> {
    this.successors.push(...(await tables.turns.leave(this.change.id, positions)));
  }

  /** The trouble so far with this failure added. Any progress starts the count again. */
  troubleWith(failure: Failure, { madeProgress = false } = {}): RetryState {
    const earlier = madeProgress ? null : this.change.trouble;
    return { failure, since: earlier?.since ?? this.now, attempts: (earlier?.attempts ?? 0) + 1 };
  }

  nextTry(trouble: RetryState): number {
    return Math.min(this.now + pauseAfter(trouble), trouble.since + PATIENCE_MS);
  }
}

export function pauseAfter({ failure, attempts }: RetryState): number {
  return Math.max(backoffMs(attempts - 1), Math.min(failure.retryAfterMs ?? 0, PATIENCE_MS));
}
