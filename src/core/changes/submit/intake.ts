import { type Clock, within } from "../../clock.ts";
import type { Change, ChangeRequest } from "../../domain/change.ts";
import { isLong } from "../../domain/change.ts";
import { type Item, type NewItem, numbered } from "../../domain/item.ts";
import { turnsOf, type ValueQueueSlot } from "../../domain/turns.ts";
import { keyOf } from "../../domain/value.ts";
import { newId } from "../../ids.ts";
import { countArrival } from "../../jobs/give-way.ts";
import type { Mirror } from "../../lists/mirror.ts";
import type { Log } from "../../log.ts";
import { groupCommit } from "../../store/group-commit.ts";
import type { Store, Tables } from "../../store/store.ts";
import { ackDeadline, recordInTime } from "../ack-deadline.ts";
import { derivedItems } from "./follow-up-items.ts";

export type Asker = Pick<Change, "deliveryKey" | "actor" | "origin">;

export interface Submission extends Asker {
  ask: ChangeRequest;
  items: readonly NewItem[];
  /** For a long change whose items the worker will derive. */
  size?: number;
}

/** A submission with what follows from it, worked out once, since the ack waits for it. */
interface Arrival {
  submission: Submission;
  items: Item[];
  turns: readonly ValueQueueSlot[];
  lockKeys: string[];
  dueAt: number;
}

/** `busy` means that another transaction had one of its values, and nothing was stored. */
type Recorded = "new" | "repeat" | "busy";

const MAX_IN_A_COMMIT = 50;
/** A commit that is stuck holds up the next one no longer than this. */
const MOST_WAIT_MS = 25;

/** Records changes for the worker. Nothing about the person is trusted yet. */
export class Intake {
  private readonly recordTogether = groupCommit({
    mostInAGroup: MAX_IN_A_COMMIT,
    commit: (arrivals: readonly Arrival[]) => this.record(arrivals, "skip"),
    readyAfter: (ended) => within(MOST_WAIT_MS, ended),
  });

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly mirror: Mirror | null = null,
  ) {}

  /** False for a redelivery. */
  async submit(submission: Submission): Promise<boolean> {
    countArrival();
    const arrival = arrivalOf(submission);
    const shared = await this.recordTogether(arrival);
    // It waits for its values alone, so that a replica which is frozen on one of them holds up nobody else.
    const [result] = shared === "busy" ? await this.record([arrival], "wait") : [shared];
    return result === "new";
  }

  /** For a change that follows from earlier records. A long one's items are left for the worker to derive. */
  async submitDerived(submission: Omit<Submission, "items">, size: number): Promise<boolean> {
    if (isLong({ size })) return this.submit({ ...submission, items: [], size });
    const items: NewItem[] = [];
    for await (const page of derivedItems({ store: this.store, mirror: this.mirror }, submission.ask))
      items.push(...page);
    return this.submit({ ...submission, items });
  }

  private record(arrivals: readonly Arrival[], whenBusy: "skip" | "wait"): Promise<Recorded[]> {
    const now = this.clock.now();
    const keys = arrivals.flatMap(({ lockKeys }) => lockKeys);
    const work = async (tables: Tables): Promise<Recorded[]> => {
      if (whenBusy === "wait") await tables.locks.take(keys);
      const busyKeys = whenBusy === "skip" ? await tables.locks.takeFree(keys) : new Set<string>();
      const free = arrivals.filter(({ lockKeys }) => !lockKeys.some((key) => busyKeys.has(key)));
      const stored = await this.insert(tables, free, now);
      return arrivals.map((each) => (stored.includes(each) ? "new" : free.includes(each) ? "repeat" : "busy"));
    };
    return recordInTime(this.store, work, Math.min(...arrivals.map(({ dueAt }) => dueAt)));
  }

  /** One statement for each table, since in a surge every statement waits its turn. Gives those that were new. */
  private async insert(tables: Tables, arrivals: Arrival[], now: number): Promise<Arrival[]> {
    const all = arrivals.map((arrival) => {
      const change = changeOf(arrival.submission, "received", now);
      return { arrival, change, id: change.id, items: arrival.items, turns: arrival.turns };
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
    return stored.map(({ arrival }) => arrival);
  }
}

function arrivalOf(submission: Submission): Arrival {
  const items = numbered(submission.items);
  const turns = turnsOf(submission.ask, items);
  return { submission, items, turns, lockKeys: turns.map(({ value }) => keyOf(value)), dueAt: ackDeadline() };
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
