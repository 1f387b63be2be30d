import { setTimeout as sleep } from "node:timers/promises";
import type { Clock } from "../clock.ts";
import { newId } from "../ids.ts";
import type { Log } from "../log.ts";
import type { JobQueue } from "../store/jobs.ts";

import { LoadShedder, SAMPLE_MS } from "./load-shedding.ts";

const LEASE_MS = 8_000;
const RENEW_EVERY_MS = 2_000;
/** A worker stops a little before the database would let another take over. */
const SAFETY_MARGIN_MS = 1_000;
const POLL_EVERY_MS = 250;

export class LeaseLostError extends Error {}

export interface Lease {
  token: string;
  /** Throws unless the job is certainly still this worker's. Called right before anything is sent. */
  assertHeld(): void;
  /** The process is shutting down, so long work should hand itself back. */
  isDraining(): boolean;
}

export interface JobRunnerOptions<Row extends { id: string | number }> {
  queue: JobQueue<Row>;
  /** Must end by releasing or deleting the job. If it throws, the job runs again when its lease ends. */
  work(row: Row, lease: Lease): Promise<void>;
  concurrency: number;
  clock: Clock;
  log: Log;
}

/** A job that is running in this process. */
interface Held {
  /** When its lease ends, on the clock that the database's times come from. */
  until: number;
  renew(): Promise<void>;
}

/** Runs due jobs side by side, each under a short lease. Polling is for retries and for what a dead worker left. */
export class JobRunner<Row extends { id: string | number }> {
  private readonly running = new Set<Held>();
  private claiming: Promise<void> | undefined;
  private wanted = false;
  private state: "new" | "started" | "draining" | "stopped" = "new";
  private poll: NodeJS.Timeout | undefined;
  private isFailing = false;
  private readonly shedder = new LoadShedder();

  constructor(private readonly options: JobRunnerOptions<Row>) {}

  start(): void {
    this.state = "started";
    this.poll = setInterval(() => this.wake(), POLL_EVERY_MS);
    this.wake();
  }

  wake(): void {
    if (this.state === "new" || this.state === "stopped") return;
    this.wanted = true;
    // A moment later, so that the ack of whatever woke it goes out first.
    this.claiming ??= sleep(1).then(() => this.claimWhileWanted());
  }

  /** Finishes the work that is due, for `graceMs` at most. Whatever is left is taken over when its lease ends. */
  async stop(graceMs: number): Promise<void> {
    clearInterval(this.poll);
    if (this.state === "started") this.state = "draining";
    this.wake();
    const deadline = performance.now() + graceMs;
    while ((this.claiming || this.running.size > 0) && performance.now() < deadline) await sleep(10);
    this.state = "stopped";
  }

  private async claimWhileWanted(): Promise<void> {
    const { queue, concurrency, clock, log } = this.options;
    try {
      while (this.wanted && this.running.size < concurrency && this.state !== "stopped") {
        const limit = Math.min(concurrency - this.running.size, this.shedder.available());
        if (limit === 0) {
          await sleep(SAMPLE_MS / 2);
          continue;
        }
        this.wanted = false;
        // A clock that jumps ahead ends every lease at once, and the runner would start its own jobs a second time.
        const ended = [...this.running].filter(({ until }) => until <= clock.now());
        if (ended.length > 0) await Promise.all(ended.map(({ renew }) => renew()));
        const [token, askedAt, now] = [newId("lease"), performance.now(), clock.now()];
        const until = now + LEASE_MS;
        const rows = await queue.claim({ token, now, until, limit });
        this.shedder.use(rows.length);
        for (const row of rows) void this.run(row, token, askedAt, until);
        this.wanted ||= rows.length === limit;
        this.isFailing = false;
      }
    } catch (error) {
      if (!this.isFailing) log.error({ err: error }, "cannot take work from the database");
      this.isFailing = true;
    } finally {
      this.claiming = undefined;
    }
  }

  private async run(row: Row, token: string, claimedAt: number, until: number): Promise<void> {
    const { queue, work, clock, log } = this.options;
    // Measured on the monotonic clock from before the query, so a frozen process wakes to find it over.
    let renewedAt = claimedAt;
    const renew = async (): Promise<void> => {
      const [askedAt, next] = [performance.now(), clock.now() + LEASE_MS];
      if (this.state === "stopped") return;
      try {
        renewedAt = (await queue.renew(row.id, token, next)) ? askedAt : -Infinity;
        held.until = next;
      } catch (error) {
        log.warn({ err: error, jobId: row.id }, "cannot renew a lease");
      }
    };
    const held: Held = { until, renew };
    const renewal = setInterval(renew, RENEW_EVERY_MS).unref();
    const assertHeld = (): void => {
      const isOver = performance.now() - renewedAt > LEASE_MS - SAFETY_MARGIN_MS;
      if (isOver || this.state === "stopped") throw new LeaseLostError();
    };

    this.running.add(held);
    try {
      await work(row, { token, assertHeld, isDraining: () => this.state !== "started" });
    } catch (error) {
      if (error instanceof LeaseLostError) log.info({ jobId: row.id }, "lease lost");
      else log.error({ err: error, jobId: row.id }, "job interrupted; it will run again");
    } finally {
      clearInterval(renewal);
      this.running.delete(held);
      if (this.wanted) this.wake();
    }
  }
}
