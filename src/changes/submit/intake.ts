import DataLoader from "dataloader";
import type { Clock } from "../../clock.ts";
import type { Ask, Change } from "../../domain/change.ts";
import { isLong } from "../../domain/change.ts";
import { type NewItem, numbered } from "../../domain/item.ts";
import { turnsOf } from "../../domain/turns.ts";
import { keyOf } from "../../domain/value.ts";
import { newId } from "../../ids.ts";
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

/** Records changes for the worker. Nothing about the person is trusted yet. */
export class Intake {
  // What arrives in one turn of the event loop shares a commit, so a surge waits for the disk once and not once each.
  private readonly arrivals = new DataLoader((submissions: readonly Submission[]) => this.record(submissions, "skip"), {
    cache: false,
    maxBatchSize: MAX_IN_A_COMMIT,
    batchScheduleFn: setImmediate,
  });

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  /** False for a redelivery. */
  async submit(submission: Submission): Promise<boolean> {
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

  private record(submissions: readonly Submission[], whenBusy: "skip" | "wait"): Promise<Recorded[]> {
    const now = this.clock.now();
    return recordInTime(this.store, async (tables) => {
      const busy = whenBusy === "skip" ? await lockWhatIsFree(tables, submissions) : await lockAll(tables, submissions);
      const results: Recorded[] = [];
      for (const each of submissions) results.push(busy.includes(each) ? "busy" : await this.insert(tables, each, now));
      return results;
    });
  }

  private async insert(tables: Tables, submission: Submission, now: number): Promise<Recorded> {
    const change = changeOf(submission, "received", now);
    if (!(await tables.changes.insert(change, now))) return "repeat";
    const items = numbered(submission.items);
    await tables.items.insert(change.id, items);
    // Queued now, so that changes to one value apply in the order in which they were acknowledged.
    await tables.turns.joinLocked(change.id, turnsOf(change.ask, items));
    this.log.debug({ changeId: change.id, kind: change.ask.kind, size: change.size }, "recording a change");
    return "new";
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
