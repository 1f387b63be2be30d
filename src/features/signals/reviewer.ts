// An order is reviewed whenever something happens to it: it is read if it has not been, its values are looked up, rules
// get their go, and its message is redrawn. A review can be cut short and run again at any point.

import { withDeadline } from "../../core/clock.ts";
import type { Core } from "../../core/core.ts";
import { DAY_MS, HOUR_MS } from "../../core/domain/expiry.ts";
import { type Failure, failureOf } from "../../core/domain/failure.ts";
import type { Field } from "../../core/domain/fields.ts";
import { type Gap, verdictOf } from "../../core/domain/finding.ts";
import type { Value } from "../../core/domain/value.ts";
import { type Lease, type LeasedJob, LeaseLostError } from "../../core/jobs/job.ts";
import type { CallOptions } from "../../core/lists/gateway.ts";
import type { OrderDetails, Orders } from "../../core/lists/orders.ts";
import type { Tables } from "../../core/store/store.ts";
import { REDRAW_EVERY_MS } from "../../slack/announcer/subscriber.ts";
import { caseOf } from "./cases.ts";
import { liftedAmong } from "./lifts.ts";
import { noticeOf, queueRedraw, SIGNALS_LOCK } from "./recorder.ts";
import { liftsCountFrom } from "./rule-lifts.ts";
import type { Match, Rules } from "./rules.ts";
import type { OrderFacts, SignalCase, SignalOrder, SignalValue } from "./signal.ts";
import { isDealtWith, withoutOthersChanges } from "./standing.ts";
import { SignalTables } from "./store/tables.ts";

/** Few, so that a person's block, and a rule's, never has many of these calls ahead of it. */
const ORDERS_AT_ONCE = 12;
const CALLS_DEADLINE_MS = 60_000;
const GIVE_UP_AFTER_MS = 7 * DAY_MS;

export interface ReviewerNeeds extends Pick<Core, "store" | "clock" | "log" | "reader" | "catalog" | "erased"> {
  orders: Orders;
  rules: Rules;
}

type RetryState = NonNullable<SignalOrder["trouble"]>;

interface Reading {
  facts: OrderFacts | null;
  values: SignalValue[];
  gaps: Gap[];
  failure: Failure | undefined;
}

export function createReviewer(needs: ReviewerNeeds): LeasedJob<SignalOrder> {
  const work = (order: SignalOrder, lease: Lease): Promise<void> => review(needs, order, lease);
  return { name: "signals", queue: needs.store.of(SignalTables).signalOrders, concurrency: ORDERS_AT_ONCE, work };
}

async function review(needs: ReviewerNeeds, order: SignalOrder, lease: Lease): Promise<void> {
  const { store, clock, log } = needs;
  const known = await caseOf(store, order);
  const isOnlyForRules = order.summaryId !== null && order.data === null && known.changes.length === 0;
  if (isOnlyForRules && (await needs.rules.isAtLimit(store))) return leaveUnread(needs, known, lease);
  const reading = await withDeadline(CALLS_DEADLINE_MS, (signal) =>
    read(needs, known, { signal, background: true, retries: 0, beforeSend: lease.assertHeld }),
  );
  const { facts, values, failure } = reading;
  lease.assertHeld();
  const matches = await dueRules(needs, known, reading);
  if (matches.length > 0) {
    // First, since the worker that judges the rules' changes needs the order's time.
    await store.transaction((tables) => saveReading(tables, order, reading));
    await needs.rules.act(
      order,
      matches,
      values.map(({ value }) => value),
    );
  }

  const now = clock.now();
  const trouble = failure ? troubleOf(failure, order.trouble?.since ?? now, now) : null;
  if (failure && !order.trouble)
    log.warn({ signalOrderId: order.id, cause: failure.kind }, "cannot read about an order yet");
  const reviewed = withoutOthersChanges({ ...known, order: { ...order, data: facts }, values });
  const outcome = { trouble, blockedAt: isDealtWith(reviewed) ? (order.blockedAt ?? now) : null };
  await store.transaction(async (tables) => {
    if (
      !(await tables
        .of(SignalTables)
        .signalOrders.release(order, lease.token, trouble && nextTry(trouble, now), outcome))
    )
      throw new LeaseLostError();
    if (matches.length === 0) await saveReading(tables, order, reading);
    await tables.of(SignalTables).signals.markRuled(
      order.id,
      matches.map(({ signal }) => signal),
      now,
    );
    await queueRedraw(tables, noticeOf(order), order.summaryId === null ? now : now + REDRAW_EVERY_MS);
  });
}

/** Values are added only at the first reading, so one that is erased afterwards stays gone. */
async function saveReading(tables: Tables, order: SignalOrder, { facts, values }: Reading): Promise<void> {
  if (facts !== order.data) await tables.of(SignalTables).signalOrders.saveFacts(order.id, facts);
  if (order.data === null) await tables.of(SignalTables).signals.addValues(order.id, values);
  else for (const value of values) await tables.of(SignalTables).signals.saveVerdict(order.id, value);
}

/** The rest of its flood goes with it, in one statement. */
function leaveUnread(
  { store, clock, rules }: ReviewerNeeds,
  { order, signals }: SignalCase,
  lease: Lease,
): Promise<void> {
  return store.transaction(async (tables) => {
    await tables.locks.take([SIGNALS_LOCK]);
    await rules.leaveFloodIfAtLimit(tables);
    if (await tables.of(SignalTables).signalOrders.release(order, lease.token, null, { trouble: null }))
      await tables.of(SignalTables).signals.markRuled(order.id, signals, clock.now());
  });
}

async function read(needs: ReviewerNeeds, { order, signals, values }: SignalCase, call: CallOptions): Promise<Reading> {
  let facts = order.data;
  let toLookUp: Value[] = values.map(({ value }) => value);
  // An order that version 0.2 read is read once more for the facts that it lacks. If that fails, those that it has will do.
  if (facts?.fields === undefined) {
    const host = signals.some(({ data }) => data.report.kind === "dispute") ? "gate" : "pay";
    const details = await needs.orders.readAt(host, order.orderId, call).catch(failureOf);
    if (details !== undefined && !("kind" in details)) {
      if (facts === null) toLookUp = details.values;
      facts = factsOf(details);
    } else if (facts === null) return { facts, values: [], gaps: [], failure: details };
    else if (details) needs.log.warn({ signalOrderId: order.id, cause: details.kind }, "cannot read an order again");
  }
  if (toLookUp.length === 0) return { facts, values: [], gaps: [], failure: undefined };

  const findings = await needs.reader.read(toLookUp, { call });
  const gaps = findings.flatMap((finding) => finding.gaps);
  // An order can be read long after its signals came. It brings a value afresh only if it was first signalled since the erasure.
  const kept = await needs.erased.notErasedSince(
    findings.map(({ value }) => value),
    signals[0]?.data.report.createdAt ?? 0,
  );
  const [since, now] = [liftsCountFrom({ ...order, data: facts }), needs.clock.now()];
  const lifted = await liftedAmong(needs.store, findings, { since, now });
  const verdicts = findings
    .filter(({ value }) => kept.includes(value))
    .map((finding) => ({
      value: finding.value,
      verdict: verdictOf(finding, now),
      isLifted: Number(lifted.includes(finding)),
    }));
  return { facts, values: verdicts, gaps, failure: gaps[0]?.failure };
}

function factsOf({
  status,
  amount,
  currency,
  cards,
  createdAt,
  declineCode,
  values,
  unusable,
}: OrderDetails): OrderFacts {
  const fieldsOf = (all: readonly { field: Field }[]): Field[] => all.map(({ field }) => field);
  return {
    status,
    amount,
    currency,
    cards,
    createdAt,
    declineCode,
    fields: fieldsOf(values),
    unusable: fieldsOf(unusable),
  };
}

/** Rules wait here, with more patience than a change has, for an order and allow lists that can be read. */
async function dueRules(needs: ReviewerNeeds, { order, signals }: SignalCase, reading: Reading): Promise<Match[]> {
  const { store, rules, catalog } = needs;
  if (reading.facts === null || reading.gaps.some((gap) => catalog.mayHideAllowed(gap))) return [];
  // Read again, since someone may have pressed Dismiss during the calls.
  return rules.matching((await store.of(SignalTables).signalOrders.get(order.id)) ?? order, signals);
}

function troubleOf(failure: Failure, since: number, now: number): RetryState {
  // The gateway's own words can quote a value, which is to be stored in one place only.
  const trouble = { failure: { ...failure, detail: undefined, requestId: undefined }, since };
  return now - since > GIVE_UP_AFTER_MS ? { ...trouble, isGivenUp: true } : trouble;
}

/** The longer a trouble has lasted, the longer the wait. */
function nextTry({ failure, since, isGivenUp }: RetryState, now: number): number | null {
  if (isGivenUp) return null;
  return now + Math.max(1_000, Math.min(Math.round((now - since) / 4), HOUR_MS), Math.ceil(failure.retryAfterMs ?? 0));
}
