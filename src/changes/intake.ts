import { setImmediate } from "node:timers/promises";
import { within } from "../clock.ts";
import { newId } from "../ids.ts";
import { CHUNK } from "../store/items.ts";
import type { Ask, Change, Item, Place } from "../store/records.ts";
import type { Tables } from "../store/store.ts";
import { isLong, MAX_VALUES, type NewItem, numbered } from "./change.ts";
import type { Core } from "./core.ts";
import { derivedItems } from "./derived.ts";
import { askNote, changeEvent } from "./events.ts";

export interface Submission {
  deliveryKey: string;
  origin: Place;
  ask: Ask;
  items: readonly NewItem[];
  /** For a long change whose items the worker will derive. */
  size?: number;
}

/** Leaves time to say so within Slack's 3 seconds. */
const RECORD_DEADLINE_MS = 2_200;

export class NotRecordedError extends Error {
  /** `inDoubt` means that the commit was sent and not answered, so the change may go ahead after all. */
  constructor(
    readonly inDoubt: boolean,
    cause?: unknown,
  ) {
    super("The change was not recorded", { cause });
  }
}

/** Records a change for the worker. Nothing about the person is trusted yet. False for a redelivery. */
export function submit({ store, clock, log }: Core, submission: Submission): Promise<boolean> {
  const change = changeOf(submission, "received", clock.now());
  const items = numbered(submission.items);
  return recordInTime({ store }, async (tables) => {
    if (!(await tables.changes.insert(change, change.createdAt))) return false;
    await tables.items.insert(change.id, items);
    await enqueue(tables, change, change.createdAt, items);
    log.debug({ changeId: change.id, kind: change.ask.kind, size: change.size }, "recording a change");
    return true;
  });
}

/** Records a change that follows from earlier records. A long one's items are left for the worker to derive. */
export async function submitDerived(core: Core, submission: Omit<Submission, "items">, size: number): Promise<boolean> {
  if (isLong({ size })) return submit(core, { ...submission, items: [], size });
  const items: NewItem[] = [];
  for await (const page of derivedItems(core.store, submission.ask)) items.push(...page);
  return submit(core, { ...submission, items });
}

/** Stores an import without starting it. */
export async function stageDraft({ store, clock }: Core, submission: Submission): Promise<Change> {
  const change = changeOf(submission, "draft", clock.now());
  await store.changes.insert(change, null);
  for (let from = 0; from < change.size; from += CHUNK) {
    await store.items.insert(change.id, numbered(submission.items.slice(from, from + CHUNK), from));
    await setImmediate();
  }
  return change;
}

/** False if the draft has been started or cancelled already. */
export function startDraft({ store, clock }: Core, draft: Change): Promise<boolean> {
  const now = clock.now();
  return recordInTime({ store }, async (tables) => {
    const started = { status: "received", createdAt: now, dueAt: now } as const;
    if (!(await tables.changes.update(draft.id, { status: "draft", notStopped: true }, started))) return false;
    await enqueue(tables, draft, now, await tables.items.page(draft.id, { limit: MAX_VALUES }));
    tables.session.wake("changes");
    return true;
  });
}

/** False if the draft has been started meanwhile. */
export async function discardDraft({ store }: Core, draft: Change): Promise<boolean> {
  // Marked first, since the items take several statements to delete and Import must not start half of them.
  if (!(await store.changes.update(draft.id, { status: "draft" }, { stoppedBy: draft.requesterId }))) return false;
  await store.items.deleteAll(draft.id, draft.size);
  await store.changes.deleteDraft(draft.id);
  return true;
}

/** Runs a transaction that a person is waiting on. One that is late rolls back, so "nothing was recorded" is true. */
export async function recordInTime<T extends boolean | object>(
  { store }: Pick<Core, "store">,
  work: (tables: Tables) => Promise<T>,
): Promise<T> {
  let isLate = false;
  let isCommitting = false;
  const recording = store.transaction(async (tables) => {
    const result = await work(tables);
    if (isLate) throw new NotRecordedError(false);
    isCommitting = true;
    return result;
  });
  const result = await within(RECORD_DEADLINE_MS, recording).catch((error: unknown) => {
    throw new NotRecordedError(isCommitting, error);
  });
  if (result !== undefined) return result;
  isLate = true;
  throw new NotRecordedError(isCommitting);
}

/** A read that a change depends on. If the database does not answer it, the person is told as for a write. */
export async function readInTime<T>(read: Promise<T>): Promise<T> {
  const answer = await within(
    RECORD_DEADLINE_MS,
    read.then((value) => ({ value })),
  ).catch((error: unknown) => {
    throw new NotRecordedError(false, error);
  });
  if (answer === undefined) throw new NotRecordedError(false);
  return answer.value;
}

async function enqueue(tables: Tables, change: Change, at: number, items: Item[]): Promise<void> {
  await tables.audit.append([
    changeEvent("requested", change, { at, actorId: change.requesterId, items, note: askNote(change) }),
  ]);
  // Queued now, so that changes to one value apply in the order in which they were acknowledged.
  if (!isLong(change)) await tables.turns.join(change.id, items);
}

function changeOf(
  { deliveryKey, origin, ask, items, size }: Submission,
  status: Change["status"],
  now: number,
): Change {
  return {
    id: newId("chg"),
    deliveryKey,
    status,
    ask,
    size: size ?? items.length,
    requesterId: origin.userId,
    requesterEmail: null,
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
    card: null,
  };
}
