import DataLoader from "dataloader";
import { type Clock, within } from "../../clock.ts";
import type { Ask, Change } from "../../domain/change.ts";
import { isLong } from "../../domain/change.ts";
import { type NewItem, numbered } from "../../domain/item.ts";
import { turnsOf } from "../../domain/turns.ts";
import { keyOf } from "../../domain/value.ts";
import { newId } from "../../ids.ts";
import { countArrival } from "../../jobs/load-shedding.ts";
import type { Log } from "../../log.ts";
import type { Store, Tables } from "../../store/store.ts";
import { recordInTime } from "../ack-deadline.ts";
import { derivedItems } from "./follow-up-items.ts";

export type Asker = Pick<Change, "deliveryKey" | "actor" | "origin">;

export interface Submission extends Asker {
  ask: Ask;
  items: readonly NewItem[];
  /** For a long change whose items the worker will derive. */
  size?: number;
}

/** `busy` means that another transaction had one of its values, and nothing was stored. */
type Recorded = "new" | "repeat" | "busy";

const MAX_IN_A_COMMIT = 50;
/** A commit that is stuck holds up the next one no longer than this. */
const MOST_WAIT_MS = 25;

/** Records changes for the worker. Nothing about the person is trusted yet. */
export class Intake {
  private previousCommit: Promise<unknown> = Promise.resolve();
  // What arrives during one commit shares the next, so a surge waits for the database once and not once each.
  private readonly arrivals = new DataLoader((submissions: readonly Submission[]) => this.recordTogether(submissions), {
    cache: false,
    maxBatchSize: MAX_IN_A_COMMIT,
    batchScheduleFn: (dispatch) => void this.previousCommit.then(() => setImmediate(dispatch)),
  });

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** False for a redelivery. */
  async submit(submission: Submission): Promise<boolean> {
    countArrival();
    const shared = await this.arrivals.load(submission);
    // It waits for its values alone, so that a replica which is frozen on one of them holds up nobody else.
    const [result] = shared === "busy" ? await this.record([submission], "wait") : [shared];
    return result === "new";
  }

  /** For a change that follows from earlier records. A long one's items are left for the worker to derive. */
  async submitDerived(submission: Omit<Submission, "items">, size: number): Promise<boolean> {
    if (isLong({ size })) return this.submit({ ...submission, items: [], size });
    const items: NewItem[] = [];
    for await (const page of derivedItems(this.store, submission.ask)) items.push(...page);
    return this.submit({ ...submission, items });
  }

  private recordTogether(submissions: readonly Submission[]): Promise<Recorded[]> {
    const recording = this.record(submissions, "skip");
    // The failure itself goes to those who asked.
    this.previousCommit = within(MOST_WAIT_MS, Promise.allSettled([recording]));
    return recording;
  }

  private record(submissions: readonly Submission[], whenBusy: "skip" | "wait"): Promise<Recorded[]> {
    const now = this.clock.now();
    return recordInTime(this.store, async (tables) => {
      const busy = whenBusy === "skip" ? await lockWhatIsFree(tables, submissions) : await lockAll(tables, submissions);
      const free = submissions.filter((each) => !busy.includes(each));
      const stored = await this.insert(tables, free, now);
      return submissions.map((each) => (busy.includes(each) ? "busy" : stored.includes(each) ? "new" : "repeat"));
    });
  }

  /** One statement for each table, since in a surge every statement waits its turn. Gives those that were new. */
  private async insert(tables: Tables, submissions: Submission[], now: number): Promise<Submission[]> {
    const all = submissions.map((submission) => {
      const [change, items] = [changeOf(submission, "received", now), numbered(submission.items)];
      return { submission, change, id: change.id, items, turns: turnsOf(change.ask, items) };
    });
    const storedIds = await tables.changes.insert(
      all.map(({ change }) => change),
      now,
    );
    const stored = all.filter(({ id }) => storedIds.has(id));
    await tables.items.insert(...stored);
    // Queued now, so that changes to one value apply in the order in which they were acknowledged.
    await tables.turns.joinLocked(...stored);
    for (const { id, ask, size } of stored.map(({ change }) => change))
      this.log.debug({ changeId: id, kind: ask.kind, size }, "recording a change");
    return stored.map(({ submission }) => submission);
  }
}

/** Gives the submissions that it could not lock. */
async function lockWhatIsFree({ locks }: Tables, submissions: readonly Submission[]): Promise<Submission[]> {
  const busy = await locks.takeFree(submissions.flatMap(keysOf));
  return submissions.filter((each) => keysOf(each).some((key) => busy.has(key)));
}

async function lockAll({ locks }: Tables, submissions: readonly Submission[]): Promise<[]> {
  await locks.take(submissions.flatMap(keysOf));
  return [];
}

function keysOf({ ask, items }: Submission): string[] {
  return turnsOf(ask, numbered(items)).map(({ value }) => keyOf(value));
}

export function changeOf(
  { deliveryKey, actor, origin, ask, items, size }: Submission,
  status: Change["status"],
  now: number,
): Change {
  return {
    id: newId("chg"),
    deliveryKey,
    status,
    ask,
    size: size ?? items.length,
    actor,
    actorEmail: null,
    origin,
    createdAt: now,
    reasons: null,
    fingerprint: null,
    lapsesAt: null,
    decision: null,
    decidedBy: null,
    decidedAt: null,
    requestReason: null,
    rejectionReason: null,
    judgedAt: null,
    stoppedBy: null,
    refusal: null,
    repeats: null,
    trouble: null,
    retries: 0,
    statusBeforeRetry: null,
    finishedAt: null,
    undoUntil: null,
    message: null,
  };
}
