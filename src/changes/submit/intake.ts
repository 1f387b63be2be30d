import DataLoader from "dataloader";
import type { Clock } from "../../clock.ts";
import { askNote, changeEvent } from "../../domain/audit.ts";
import type { Ask, Change } from "../../domain/change.ts";
import { isLong } from "../../domain/change.ts";
import type { Item } from "../../domain/item.ts";
import { type NewItem, numbered } from "../../domain/item.ts";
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

const MAX_IN_A_COMMIT = 50;

/** Records changes for the worker. Nothing about the person is trusted yet. */
export class Intake {
  // What arrives in one turn of the event loop shares a commit, so a surge waits for the disk once and not once each.
  private readonly arrivals = new DataLoader((submissions: readonly Submission[]) => this.record(submissions), {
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
  submit(submission: Submission): Promise<boolean> {
    return this.arrivals.load(submission);
  }

  /** For a change that follows from earlier records. A long one's items are left for the worker to derive. */
  async submitDerived(submission: Omit<Submission, "items">, size: number): Promise<boolean> {
    if (isLong({ size })) return this.submit({ ...submission, items: [], size });
    const items: NewItem[] = [];
    for await (const page of derivedItems(this.store, submission.ask)) items.push(...page);
    return this.submit({ ...submission, items });
  }

  private record(submissions: readonly Submission[]): Promise<boolean[]> {
    const now = this.clock.now();
    const all = submissions.map((each) => ({ change: changeOf(each, "received", now), items: numbered(each.items) }));
    return recordInTime(this.store, async (tables) => {
      // Every delivery key is taken before the queues' lock, or a redelivery on another replica could deadlock with us.
      const isNew: boolean[] = [];
      for (const { change } of all) isNew.push(await tables.changes.insert(change, now));
      for (const { change, items } of all.filter((_, index) => isNew[index])) {
        await tables.items.insert(change.id, items);
        await enqueue(tables, change, now, items);
        this.log.debug({ changeId: change.id, kind: change.ask.kind, size: change.size }, "recording a change");
      }
      return isNew;
    });
  }
}

export async function enqueue(tables: Tables, change: Change, at: number, items: Item[]): Promise<void> {
  await tables.audit.append([
    changeEvent("requested", change, { at, actorId: change.actor.id, items, note: askNote(change) }),
  ]);
  // Queued now, so that changes to one value apply in the order in which they were acknowledged.
  if (!isLong(change)) await tables.turns.join(change.id, items);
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
    decidedBy: null,
    decidedAt: null,
    stoppedBy: null,
    refusal: null,
    trouble: null,
    retries: 0,
    finishedAt: null,
    undoUntil: null,
    message: null,
  };
}
