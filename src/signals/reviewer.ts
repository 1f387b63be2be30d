// An order is reviewed whenever something happens to it: it is read if it has not been, its values are looked up, rules
// get their go, and its message is redrawn. A review can be cut short and run again at any point.
import type { Core } from "../changes/core.ts";
import { withDeadline } from "../clock.ts";
import { REDRAW_EVERY_MS } from "../domain/change.ts";
import { DAY_MS, HOUR_MS } from "../domain/expiry.ts";
import { type Failure, failureOf } from "../domain/failure.ts";
import { type Gap, verdictOf } from "../domain/finding.ts";
import { isBlocking, type OrderFacts, type SignalCase, type SignalOrder, type SignalValue } from "../domain/signal.ts";
import type { Value } from "../domain/value.ts";
import { JobRunner, type Lease, LeaseLostError } from "../jobs/runner.ts";
import type { CallOptions } from "../lists/gateway.ts";
import type { Orders } from "../lists/orders.ts";
import { caseOf } from "./cases.ts";
import { noticeOf, SIGNALS_LOCK } from "./recorder.ts";
import type { Rules } from "./rules.ts";

/** Few, so that a person's block, and a rule's, never has many of these calls ahead of it. */
const ORDERS_AT_ONCE = 12;
const CALLS_DEADLINE_MS = 60_000;
const GIVE_UP_AFTER_MS = 7 * DAY_MS;

export interface ReviewerNeeds extends Pick<Core, "store" | "clock" | "log" | "reader" | "catalog" | "erased"> {
  orders: Orders;
  rules: Rules;
}

interface Reading {
  facts: OrderFacts | null;
  values: SignalValue[];
  gaps: Gap[];
  failure: Failure | undefined;
}

export function createReviewer(needs: ReviewerNeeds): JobRunner<SignalOrder> {
  const { store, clock, log } = needs;
  const work = (order: SignalOrder, lease: Lease): Promise<void> => review(needs, order, lease);
  const runner = new JobRunner({ queue: store.signalOrders, work, concurrency: ORDERS_AT_ONCE, clock, log });
  store.wakeUps.on("signalOrders", () => runner.wake());
  return runner;
}

async function review(needs: ReviewerNeeds, order: SignalOrder, lease: Lease): Promise<void> {
  const { store, clock, log } = needs;
  const known = await caseOf(store, order);
  const isOnlyForRules = order.summaryId !== null && order.data === null && known.changes.length === 0;
  if (isOnlyForRules && (await needs.rules.isAtLimit(store))) return leaveUnread(needs, order, lease);
  const reading = await withDeadline(CALLS_DEADLINE_MS, (signal) =>
    read(needs, known, { signal, background: true, retries: 0, beforeSend: lease.assertHeld }),
  );
  const { facts, values, failure } = reading;
  lease.assertHeld();
  const hasRuled = await letRulesAct(needs, known, reading);

  const now = clock.now();
  // The gateway's own words can quote a value, which is to be stored in one place only.
  const trouble = failure
    ? { failure: { ...failure, detail: undefined, requestId: undefined }, since: order.trouble?.since ?? now }
    : null;
  if (failure && !order.trouble)
    log.warn({ signalOrderId: order.id, cause: failure.kind }, "cannot read about an order yet");
  const outcome = {
    data: facts,
    trouble,
    ruledAt: hasRuled ? now : order.ruledAt,
    blockedAt: isDealtWith({ ...known, values }) ? (order.blockedAt ?? now) : null,
  };
  await store.transaction(async ({ signalOrders, signals, notices }) => {
    if (!(await signalOrders.release(order, lease.token, trouble && nextTry(trouble, now), outcome)))
      throw new LeaseLostError();
    if (order.data === null) await signals.addValues(order.id, values);
    else for (const value of values) await signals.saveVerdict(order.id, value);
    await notices.addOnce(noticeOf(order), order.summaryId === null ? now : now + REDRAW_EVERY_MS);
  });
}

/** The rest of its flood goes with it, in one statement. */
function leaveUnread({ store, clock, rules }: ReviewerNeeds, order: SignalOrder, lease: Lease): Promise<void> {
  return store.transaction(async (tables) => {
    await tables.locks.take([SIGNALS_LOCK]);
    await rules.leaveFloodIfAtLimit(tables);
    await tables.signalOrders.release(order, lease.token, null, { ruledAt: clock.now(), trouble: null });
  });
}

async function read(needs: ReviewerNeeds, { order, signals, values }: SignalCase, call: CallOptions): Promise<Reading> {
  let facts = order.data;
  let toLookUp: Value[] = values.map(({ value }) => value);
  if (facts === null) {
    const host = signals.some(({ data }) => data.report.kind === "dispute") ? "gate" : "pay";
    const details = await needs.orders.readAt(host, order.orderId, call).catch(failureOf);
    if (details === undefined || "kind" in details) return { facts, values: [], gaps: [], failure: details };
    const { status, amount, currency, cards, unusable } = details;
    facts = { status, amount, currency, cards, unusable: unusable.map(({ field }) => field) };
    toLookUp = details.values;
  }
  const findings = toLookUp.length > 0 ? await needs.reader.read(toLookUp, { call }) : [];
  const gaps = findings.flatMap((finding) => finding.gaps);
  // An order can be read long after its signals came. Only a signal that is newer than an erasure brings the value afresh.
  const kept = await needs.erased.notErasedSince(
    findings.map(({ value }) => value),
    Math.max(0, ...signals.map(({ data }) => data.report.createdAt)),
  );
  const verdicts = findings
    .filter(({ value }) => kept.includes(value))
    .map((finding) => ({ value: finding.value, verdict: verdictOf(finding, needs.clock.now()) }));
  return { facts, values: verdicts, gaps, failure: gaps[0]?.failure };
}

/** Rules wait here, with more patience than a change has, for an order and allow lists that can be read. */
async function letRulesAct(needs: ReviewerNeeds, known: SignalCase, reading: Reading): Promise<boolean> {
  const { order, signals } = known;
  const { store, rules, catalog } = needs;
  if (reading.facts === null || reading.gaps.some((gap) => catalog.mayHideAllowed(gap))) return false;
  if (hasLiftedBlock(known, reading)) return false;
  // Read again, since someone may have pressed Dismiss during the calls.
  const matches = await rules.matching((await store.signalOrders.get(order.id)) ?? order, signals);
  const values = reading.values.map(({ value }) => value);
  await rules.act(order, matches, values);
  return matches.length > 0;
}

/** Someone blocked this order and the block is gone, so whether it comes back is for people to say. */
function hasLiftedBlock({ changes }: SignalCase, { values }: Reading): boolean {
  const wasBlocked = changes.some(({ change }) => change.ask.kind === "add" && change.status === "applied");
  return wasBlocked && !values.some(isBlocking);
}

/**
 * A person's block deals with an order, and so do rules' blocks that left nothing for a person. It is open again after an
 * Undo, or if a new signal finds the block gone.
 */
function isDealtWith({ order, values, changes }: SignalCase): boolean {
  const undone = changes.flatMap(({ change: { ask, status } }) =>
    ask.kind === "undo" && status === "applied" ? ask.sourceId : [],
  );
  const blocks = changes.filter(({ change }) => change.ask.kind === "add");
  const done = blocks.filter(({ change, left }) => {
    const hasEnded = change.status === "applied" || change.refusal?.kind === "left_for_a_person";
    return hasEnded && left.every(({ why }) => why === "already_blocked") && !undone.includes(change.id);
  });
  const isByRule = ({ change }: SignalCase["changes"][number]): boolean => change.actor.kind === "rule";
  const dealtWithBy = blocks.filter(isByRule).every((block) => done.includes(block))
    ? done
    : done.filter((block) => !isByRule(block));
  return dealtWithBy.some(({ change }) => (change.finishedAt ?? 0) >= order.signalledAt || values.some(isBlocking));
}

/** The longer a trouble has lasted, the longer the wait. */
function nextTry({ failure, since }: NonNullable<SignalOrder["trouble"]>, now: number): number | null {
  if (now - since > GIVE_UP_AFTER_MS) return null;
  return now + Math.max(1_000, Math.min(Math.round((now - since) / 4), HOUR_MS), Math.ceil(failure.retryAfterMs ?? 0));
}
