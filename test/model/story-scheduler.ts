// Takes the scheduler's place in the bot, and runs a job only when the story says so.
import { LeaseLostError } from "../../src/core/jobs/job.ts";
import { skip } from "../support/time.ts";

const LEASE_MS = 8_000;
/** Work that has paused this often is waiting for something that only the rest of the story can bring. */
const MOST_PAUSES = 20;

let leases = 0;

export class StoryScheduler {
  isKilled = false;
  /** The row that is being worked on: how often its work has paused, and how to ask it to hand the row back. */
  #working;
  /** The job that works on one row for as long as it can, with each of its loops where it sleeps. */
  #session;

  constructor(clock) {
    this.clock = clock;
  }

  on(store) {
    const transaction = store.transaction.bind(store);
    store.transaction = async (work) => this.#assertAlive() ?? transaction(work);
    return this;
  }

  start(jobs) {
    this.jobs = Object.fromEntries(jobs.map((job) => [job.name, job]));
  }

  async stop() {
    this.#session?.stopping.abort();
    await this.#session?.ended;
  }

  /** The job that is running gets no further call out, and nothing more into the database. */
  kill() {
    this.isKilled = true;
  }

  run(name) {
    return this.jobs[name].run(new AbortController().signal);
  }

  async runDue(name, around = (_, run) => run()) {
    const { queue, work } = this.jobs[name];
    const [token, now, outer] = [`lease_${++leases}`, this.clock.at, this.#working];
    const rows = await queue.claim({ token, now, until: now + LEASE_MS, limit: 50 });
    for (const row of rows.toSorted((a, b) => a.createdAt - b.createdAt)) {
      const stopping = new AbortController();
      this.#working = { pauses: 0, stopping };
      await around(row, () => work(row, this.#lease(token, stopping)).catch(unlessLeaseLost));
      if (this.isKilled) break;
    }
    this.#working = outer;
    return rows.length;
  }

  /** Lets each loop of such a job, in turn, do all that it has to do at this moment. */
  async turnLoopsOf(name) {
    if (!this.#session) await this.#beginSession(this.jobs[name]);
    for (const wake of this.#session.asleep.splice(0)) await this.#untilAsleep(wake);
  }

  /** The bot's `Clock.sleep`. The story's time stands still, and only the process's own passes. */
  async sleep(ms, signal) {
    // A row that waits for Slack's rate limit is put off afterwards, and so needs no turn.
    if (signal && signal === this.#working?.stopping.signal) return;
    // Any other sleep that can be called off belongs to a loop in the background, which waits for its turn.
    if (signal) return signal.aborted || this.#turn(signal);
    skip(ms);
    const working = this.#working;
    if (!working) return;
    // An erasure pauses until its posts have been corrected.
    const hasCorrected = (await this.runDue("corrections")) > 0;
    if (!hasCorrected && ++working.pauses > MOST_PAUSES) working.stopping.abort();
  }

  #turn(signal) {
    return new Promise((resolve) => {
      const wake = () => resolve(signal.removeEventListener("abort", wake));
      signal.addEventListener("abort", wake);
      if (!this.#session?.onSleep) return;
      this.#session.asleep.push(wake);
      this.#session.onSleep();
    });
  }

  async #beginSession({ queue, work }) {
    const [token, stopping] = [`lease_${++leases}`, new AbortController()];
    const [row] = await queue.claim({ token, now: this.clock.at + LEASE_MS, until: this.clock.at, limit: 1 });
    this.#session = { stopping, asleep: [] };
    await this.#untilAsleep(() => {
      this.#session.ended = work(row, this.#lease(token, stopping));
    });
  }

  async #untilAsleep(wake) {
    const asleep = new Promise((resolve) => {
      this.#session.onSleep = resolve;
    });
    wake();
    await Promise.race([asleep, this.#session.ended]);
    this.#session.onSleep = undefined;
  }

  #lease(token, { signal }) {
    return { token, assertHeld: () => this.#assertAlive(), stopping: signal, wakeAt() {} };
  }

  #assertAlive() {
    if (this.isKilled) throw new LeaseLostError();
  }
}

function unlessLeaseLost(error) {
  if (!(error instanceof LeaseLostError)) throw error;
}
