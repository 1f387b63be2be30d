// What a click on a message does. The button names a change and nothing else: the record and the clicker's rights are
// loaded here, at the click.

import { noticesOf } from "../../../slack/announcer/notice.ts";
import type { Core } from "../../core.ts";
import type { Denial, Person, Right } from "../../domain/actor.ts";
import { accessOf } from "../../domain/actor.ts";
import type { EventType } from "../../domain/audit.ts";
import { changeEvent, personEvent } from "../../domain/audit.ts";
import { type Change, cameToNothing, closedAs, isFinished, isLong, MAX_VALUES } from "../../domain/change.ts";
import { createdCount } from "../../domain/item.ts";
import { turnsOf } from "../../domain/turns.ts";
import type { ChangePatch, Expected } from "../../store/changes.ts";
import type { Tables } from "../../store/store.ts";
import { readInTime, recordInTime } from "../ack-deadline.ts";
import type { Asker } from "../submit/intake.ts";
import { isOutstanding } from "./planning.ts";
import { reasonOpenTo, recordReason } from "./reasons.ts";

export type Decision = "approve" | "reject" | "withdraw" | "retry" | "stop" | "undo" | "revert";

/** Why a click did nothing. */
export type Objection =
  | { kind: "access"; denial: Denial }
  | {
      kind:
        | "access_unknown"
        | "own_request"
        | "not_yours"
        | "not_your_reason"
        | "requester_lost_access"
        | "too_late"
        | "repeated"
        | "missing";
    }
  | { kind: "overtaken"; change: Change };

interface Deciding extends Asker {
  core: Core;
  change: Change;
  person: Person;
  now: number;
}

type Handler = (deciding: Deciding) => Promise<Objection | null>;

type Handling = { right: Right; handle: Handler };

const DECISIONS: Record<Decision, Handling> = {
  approve: { right: "decide", handle: approve },
  reject: { right: "decide", handle: reject },
  withdraw: { right: "change", handle: withdraw },
  retry: { right: "change", handle: retry },
  stop: { right: "change", handle: stop },
  undo: { right: "change", handle: undo },
  revert: { right: "change", handle: revert },
};

export class Decisions {
  constructor(private readonly core: Core) {}

  /** Null means that it is done. A click that is turned down is audited and changes nothing. */
  take(decision: Decision, changeId: string, click: Asker): Promise<Objection | null> {
    return handleClick(this.core, decision, changeId, click, DECISIONS[decision]);
  }

  /** Null if that person may add a reason now. */
  async objectionToReason(changeId: string, userId: string): Promise<Objection | null> {
    const change = await readInTime(this.core.store.changes.get(changeId));
    if (change === undefined) return { kind: "missing" };
    if (reasonOpenTo(change, userId)) return null;
    return userId === change.actor.id && change.status !== "rejected"
      ? { kind: "overtaken", change }
      : { kind: "not_your_reason" };
  }

  addReason(changeId: string, asker: Asker, reason: string): Promise<Objection | null> {
    const handle: Handler = async ({ core, change, person }) =>
      (await recordReason(core, change, person, reason)) ? null : { kind: "overtaken", change };
    return handleClick(this.core, "reason", changeId, asker, { right: "change", handle });
  }
}

async function handleClick(
  core: Core,
  decision: string,
  changeId: string,
  click: Asker,
  { right, handle }: Handling,
): Promise<Objection | null> {
  const actorId = click.actor.id;
  const [access, change] = await Promise.all([
    core.people.check(actorId, right, { fresh: right === "decide" }),
    readInTime(core.store.changes.get(changeId)),
  ]);
  if (change === undefined) return { kind: "missing" };
  let objection: Objection | null = { kind: "access_unknown" };
  if (access.kind === "denied") objection = { kind: "access", denial: access.denial };
  if (access.kind === "granted")
    objection = await handle({ ...click, core, change, person: access.person, now: core.clock.now() });

  core.log.info({ changeId, decision, actorId, objection: objection?.kind }, "click handled");
  if (objection) {
    const note = `${decision}: ${objection.kind === "access" ? objection.denial : objection.kind}`.replaceAll("_", " ");
    // The values of a change that was never admitted stay out of the trail, whoever clicks on it. So do those of an
    // erasure, which may take them out of the trail between this read and the write.
    const namesValues = change.actorEmail && change.ask.kind !== "erase";
    const items = namesValues ? await core.store.items.page(changeId, { limit: MAX_VALUES }) : [];
    const facts = { at: core.clock.now(), actorId, items, note };
    await core.store.record(change.actorEmail ? changeEvent("refused", change, facts) : personEvent("refused", facts));
  }
  return objection;
}

async function approve(deciding: Deciding): Promise<Objection | null> {
  const { core, change, person } = deciding;
  if (person.id === change.actor.id) return { kind: "own_request" };
  if (change.status !== "pending") return { kind: "overtaken", change };
  const objection = await requesterObjection(deciding);
  if (objection) return objection;
  const now = core.clock.now();
  const patch = {
    status: "approved",
    decision: "approved",
    decidedBy: person.id,
    decidedAt: now,
    ...dueForJudging(now),
  } as const;
  return transition(
    deciding,
    "approved",
    { status: "pending", retries: change.retries, notLapsedAt: now },
    patch,
    async (tables) => {
      await tables.notices.add(noticesOf(change.id, ["decision"]), now);
      await queueAgain(tables, change);
    },
  );
}

async function reject(deciding: Deciding): Promise<Objection | null> {
  return deciding.person.id === deciding.change.actor.id ? { kind: "own_request" } : close(deciding, "rejected");
}

async function withdraw(deciding: Deciding): Promise<Objection | null> {
  return speaksFor(deciding.person, deciding.change) ? close(deciding, "withdrawn") : { kind: "not_yours" };
}

async function close(deciding: Deciding, status: "rejected" | "withdrawn"): Promise<Objection | null> {
  const { core, change, person, now } = deciding;
  const patch = {
    ...closedAs(status, change, now),
    decision: status,
    decidedBy: person.id,
    decidedAt: now,
    dueAt: change.statusBeforeRetry && now,
    lease: null,
  };
  const objection = await transition(
    deciding,
    status,
    { status: "pending", retries: change.retries, notLapsedAt: now },
    patch,
    (tables) => tables.notices.add(noticesOf(change.id, ["decision", "direct"]), now),
  );
  if (objection === null) core.countOutcome(status);
  return objection;
}

async function retry(deciding: Deciding): Promise<Objection | null> {
  const { core, change, now } = deciding;
  const wasUnchecked = change.status === "refused" && change.refusal?.kind === "unchecked";
  const hasFailures =
    isFinished(change.status) && (await core.store.items.page(change.id, { result: "failed", limit: 1 })).length > 0;
  if (!wasUnchecked && !hasFailures) return { kind: "overtaken", change };
  const objection = (await strangerObjection(deciding)) ?? (await requesterObjection(deciding));
  if (objection) return objection;

  const { status, retries } = change;
  // It starts again from the top, so rights, policy, reliance and the age of any approval are all judged afresh.
  const patch = {
    status: "received",
    statusBeforeRetry: hasFailures ? status : null,
    retries: retries + 1,
    refusal: null,
    stoppedBy: null,
    finishedAt: null,
    ...dueForJudging(now),
  } as const;
  return transition(deciding, "retried", { status, retries }, patch, async (tables) => {
    await queueAgain(tables, { ...change, ...patch });
    if (hasFailures) await tables.notices.redraw(change.id, now);
  });
}

function dueForJudging(now: number): ChangePatch {
  return { judgedAt: null, dueAt: now, lease: null };
}

async function queueAgain({ items, turns }: Tables, change: Change): Promise<void> {
  if (isLong(change)) return;
  const outstanding = (await items.page(change.id)).filter((item) => isOutstanding(item, change));
  await turns.join(change.id, turnsOf(change.ask, outstanding));
}

async function stop(deciding: Deciding): Promise<Objection | null> {
  const { core, change, person, now } = deciding;
  const objection =
    (await strangerObjection(deciding)) ??
    (await transition(
      deciding,
      "stopped",
      { status: "approved", notStopped: true },
      { stoppedBy: person.id },
      (tables) => tables.notices.redraw(change.id, now),
    ));
  if (objection === null) await core.store.changes.hurry([change.id], now);
  return objection;
}

async function undo({ core, change, person, origin, now }: Deciding): Promise<Objection | null> {
  if (!speaksFor(person, change)) return { kind: "not_yours" };
  if (change.undoUntil === null || now > change.undoUntil) return { kind: "too_late" };
  if (!isFinished(change.status)) return { kind: "overtaken", change };
  const submission = {
    deliveryKey: await undoKey(core, change),
    actor: { kind: "person", id: person.id },
    // Confirmed in the thread of the message that it takes back.
    origin:
      origin && change.message ? { ...origin, channel: change.message.channel, thread: change.message.thread } : origin,
    ask: { kind: "undo", sourceId: change.id },
  } as const;
  const size = createdCount(await core.store.items.totals(change.id));
  return (await core.intake.submitDerived(submission, size)) ? null : { kind: "repeated" };
}

/** Keyed on the change rather than the click, so that a double click is one undo. One that came to nothing is no bar. */
async function undoKey({ store }: Core, { id, retries }: Change): Promise<string> {
  for (let key = `undo:${id}:${retries}`; ; ) {
    const earlier = await readInTime(store.changes.withDeliveryKey(key));
    if (earlier === undefined || !cameToNothing(earlier.status)) return key;
    key = `undo:${id}:after:${earlier.id}`;
  }
}

async function revert({ core, change, deliveryKey, actor, origin }: Deciding): Promise<Objection | null> {
  const size = createdCount(await core.store.items.totals(change.id));
  if (change.ask.kind !== "import" || !isFinished(change.status) || size === 0) return { kind: "overtaken", change };
  await core.intake.submitDerived({ deliveryKey, actor, origin, ask: { kind: "revert", sourceId: change.id } }, size);
  return null;
}

async function requesterObjection({ core, change }: Deciding): Promise<Objection | null> {
  const { kind } = await accessOf(core.people, change.actor, { fresh: true });
  if (kind === "granted") return null;
  return { kind: kind === "unknown" ? "access_unknown" : "requester_lost_access" };
}

/** A rule presses no buttons, so any operator may press those that are for a change's author. */
function speaksFor(person: Person, { actor }: Change): boolean {
  return actor.kind === "rule" || actor.id === person.id;
}

/** Retry and Stop are for the requester and for approvers. */
async function strangerObjection({ core, change, person }: Deciding): Promise<Objection | null> {
  if (speaksFor(person, change)) return null;
  return (await core.people.check(person.id, "decide")).kind === "granted" ? null : { kind: "not_yours" };
}

async function transition(
  { core, change, person, now }: Deciding,
  event: EventType,
  expected: Expected,
  patch: ChangePatch,
  alongside: (tables: Tables) => Promise<void>,
): Promise<Objection | null> {
  const isDone = await recordInTime(core.store, async (tables) => {
    if (!(await tables.changes.update(change.id, expected, patch))) return false;
    const items = await tables.items.page(change.id, { limit: MAX_VALUES });
    await tables.audit.append([
      changeEvent(event, change, { at: now, actorId: person.id, actorEmail: person.email, items }),
    ]);
    await alongside(tables);
    tables.session.wake("changes");
    return true;
  });
  return isDone ? null : { kind: "overtaken", change: (await core.store.changes.get(change.id)) ?? change };
}
