import { type Clock, every, within } from "../clock.ts";
import type { Log } from "../log.ts";
import type { Store } from "../store/store.ts";
import type { Job, LeasedJob, PeriodicJob, Stage } from "./job.ts";
import { LeaseRunner } from "./lease-runner.ts";

/** In the order of stopping. With the listeners' and the database's, they stay under Kubernetes' 30 seconds. */
const GRACE_MS: [Stage, number][] = [
  ["feed", 2_000],
  ["apply", 10_000],
  ["announce", 5_000],
];
/** Polling is for retries, and for what other replicas have left. This replica's new rows wake their job at once. */
const POLL_EVERY_MS = 250;
const ELECT_EVERY_MS = 1_000;

/** Runs all of the process's background work. */
export class Scheduler {
  private readonly started: { stage: Stage; stop(graceMs: number): Promise<void> }[] = [];

  constructor(private readonly parts: { store: Store; clock: Clock; log: Log }) {}

  start(jobs: Job[]): void {
    for (const job of jobs) {
      const stopping = new AbortController();
      const log = this.parts.log.child({ job: job.name });
      const finish = "queue" in job ? this.lease(job, stopping.signal, log) : this.repeat(job, stopping.signal, log);
      const stop = (graceMs: number): Promise<void> => {
        stopping.abort();
        return finish(graceMs);
      };
      this.started.push({ stage: job.stage ?? "feed", stop });
    }
  }

  /** Finishes the work that is due, as far as time allows. Whatever is left is taken over when its lease ends. */
  async stop(): Promise<void> {
    for (const [stage, graceMs] of GRACE_MS)
      await Promise.all(this.started.filter((each) => each.stage === stage).map(({ stop }) => stop(graceMs)));
  }

  private lease(job: LeasedJob, stopping: AbortSignal, log: Log): (graceMs: number) => Promise<void> {
    const { store, clock } = this.parts;
    const runner = new LeaseRunner(job, stopping, clock, log);
    store.wakeUps.on(job.queue.table, () => runner.wake());
    runner.wake();
    void every(clock, POLL_EVERY_MS, stopping, () => runner.wake());
    return (graceMs) => runner.finish(graceMs);
  }

  private repeat(job: PeriodicJob, stopping: AbortSignal, log: Log): (graceMs: number) => Promise<void> {
    const { store, clock } = this.parts;
    const { name, everyMs, onOneReplica } = job;
    const run = async (): Promise<void> => {
      try {
        // Whichever replica stores this row has the period.
        if (!onOneReplica || (await store.scratch.put(name, {}, clock.now() + (everyMs ?? 0)))) await job.run(stopping);
      } catch (error) {
        if (!stopping.aborted) log.warn({ err: error }, `${name} failed; it will run again`);
      }
    };
    const running = everyMs === null ? run() : every(clock, onOneReplica ? ELECT_EVERY_MS : everyMs, stopping, run);
    return (graceMs) => within(graceMs, running);
  }
}
