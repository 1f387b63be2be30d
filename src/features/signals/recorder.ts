import { MINUTE_MS } from "../../core/domain/expiry.ts";
import { newId } from "../../core/ids.ts";
import { signalOrderIdOf } from "../../core/lists/orders.ts";
import { groupCommit } from "../../core/store/group-commit.ts";
import type { Tables } from "../../core/store/store.ts";
import { REDRAW_EVERY_MS } from "../../slack/announcer/subscriber.ts";
import type { WebhookNews } from "../../slack/feature.ts";
import type { Services } from "../../slack/services.ts";
import { type FeatureNotice, NoticeTable } from "../../slack/store/notices.ts";
import type { OrderEvent } from "../../solidgate/index.ts";
import { merge } from "./merge.ts";
import { leaveFloodIfAtLimit, rulesMayActOn } from "./rules.ts";
import { sightingOf } from "./sightings.ts";
import type { Sighting, Signal, SignalOrder } from "./signal.ts";
import { AT_ONCE, SIGNALS_LOCK, type SignalOrderRow, SignalOrderTable } from "./store/orders.ts";
import { SignalTable } from "./store/signals.ts";

const MOST_MESSAGES_IN_A_MINUTE = 10;
export const MAX_IN_A_COMMIT = 100;
/** An edit notifies nobody, so a flood that lasts gets a new summary this often. */
const SUMMARY_GATHERS_MS = 15 * MINUTE_MS;
/** A message waits this long for its order's review, and then appears without it. */
export const WAIT_FOR_THE_ORDER_MS = 1_500;
/** A commit costs about the same whatever it holds. Resting after it makes a flood's commits few and large. */
const REST = { msForEachSignal: 10, mostMs: 80 };

export function recordWebhook(
  { of, clock }: Services,
  event: OrderEvent,
  { version }: Pick<WebhookNews, "version" | "salesChannel">,
): Promise<void> {
  return of(Recorder).record(sightingOf(event, version, clock.now()));
}

/** Stores signals. Once `record` resolves, everything else follows from the database, whatever becomes of the process. */
export class Recorder {
  private readonly recordTogether = groupCommit({
    mostInAGroup: MAX_IN_A_COMMIT,
    commit: (sightings: readonly Sighting[]) =>
      this.services.store
        .transaction((tables) => this.write(tables, sightings))
        .then(() => sightings.map(() => undefined)),
    // One at a time, since each waits for the same lock and would hold a connection meanwhile.
    readyAfter: (ended, size) =>
      ended.then(() => this.services.clock.sleep(Math.min(size * REST.msForEachSignal, REST.mostMs))),
  });

  constructor(private readonly services: Services) {}

  async record({ report, ...sighting }: Sighting): Promise<void> {
    const description = await this.services.erased.redactWords(report.description, report.createdAt);
    return this.recordTogether({ ...sighting, report: { ...report, description } });
  }

  private async write(tables: Tables, sightings: readonly Sighting[]): Promise<void> {
    const { clock, settings } = this.services;
    await tables.locks.take([SIGNALS_LOCK]);
    const now = clock.now();
    const updates = await updatesFrom(tables, sightings, now);
    if (updates.length === 0) return;

    const known = await tables.of(SignalOrderTable).withIds(updates.map(({ id }) => id));
    const place = await placesFor(tables, updates.length - known.length, now);
    const added: SignalOrderRow[] = [];
    const notices = new Map<string, { notice: SignalNotice; waitMs: number }>();
    for (const { id, orderId, signals, hasNewSignal } of updates) {
      const earlier = known.find((order) => order.id === id);
      const order = earlier ?? { ...newOrder(id, orderId, now), ...place() };
      // A summary shows no values, so its orders cost no call unless a rule or a change has a stake in them.
      const hasStake = order.data !== null || signals.some((signal) => rulesMayActOn(settings, signal));
      const dueAt = order.summaryId === null ? AT_ONCE : hasStake ? now : null;
      if (earlier === undefined) added.push({ summaryRow: null, ...order, dueAt, lease: null });
      if (earlier && hasNewSignal) await tables.of(SignalOrderTable).signalled(id, now);
      if (earlier && dueAt !== null) await tables.of(SignalOrderTable).needReview([id], dueAt);
      const notice = noticeOf(order);
      // A first message does its waiting in the announcer, which has a call to make meanwhile.
      const waitMs = order.summaryId !== null ? REDRAW_EVERY_MS : earlier ? WAIT_FOR_THE_ORDER_MS : 0;
      notices.set(notice.id, { notice, waitMs });
    }
    await tables.of(SignalOrderTable).insert(added);
    await tables.of(SignalTable).save(updates.flatMap(({ signals }) => signals));
    if (added.some(({ summaryId, dueAt }) => summaryId !== null && dueAt !== null))
      await leaveFloodIfAtLimit(this.services, tables);
    for (const { notice, waitMs } of notices.values()) await queueRedraw(tables, notice, now + waitMs);
  }
}

/** The message of an order that has signals, or of a summary of such orders, may be out of date. */
export type SignalNotice = FeatureNotice<"signal" | "signal_summary">;

export function queueRedraw(tables: Tables, notice: SignalNotice, dueAt: number): Promise<void> {
  return tables.of(NoticeTable).addOnce(notice.id, notice, dueAt);
}

/** The notice that brings an order's message, or its summary, up to date. */
export function noticeOf({ id, summaryId }: SignalOrder): SignalNotice {
  return summaryId === null ? { kind: "signal", id } : { kind: "signal_summary", id: summaryId };
}

interface Update {
  id: string;
  orderId: string;
  /** Those that are new or have changed. */
  signals: Signal[];
  hasNewSignal: boolean;
}

/** What the sightings add, for each order to which they add anything. */
async function updatesFrom(tables: Tables, sightings: readonly Sighting[], now: number): Promise<Update[]> {
  const ids = new Map(sightings.map(({ orderId }) => [orderId, signalOrderIdOf(orderId)]));
  const stored = await tables.of(SignalTable).ofOrders([...ids.values()]);
  return [...ids].flatMap(([orderId, id]) => {
    const all = stored.filter(({ signalOrderId }) => signalOrderId === id);
    const changed = new Map<number, Signal>();
    const countBefore = all.length;
    for (const sighting of sightings.filter((each) => each.orderId === orderId)) {
      const { signal, effect } = merge(all, sighting, id, now);
      all[signal.position] = signal;
      if (effect !== "none") changed.set(signal.position, signal);
    }
    return changed.size > 0
      ? { id, orderId, signals: [...changed.values()], hasNewSignal: all.length > countBefore }
      : [];
  });
}

type Place = Pick<SignalOrderRow, "summaryId" | "summaryRow">;

/** Gives each of `count` new orders its place in turn: a message of its own or, past ten in a minute, a summary's row. */
async function placesFor(tables: Tables, count: number, now: number): Promise<() => Place> {
  const [signalOrders, signals] = [tables.of(SignalOrderTable), tables.of(SignalTable)];
  const ownMessage = { summaryId: null, summaryRow: null };
  const recent = count === 0 ? [] : await signalOrders.createdAfter(now - MINUTE_MS, MOST_MESSAGES_IN_A_MINUTE);
  let messagesLeft = MOST_MESSAGES_IN_A_MINUTE - recent.length;
  if (count <= messagesLeft) return () => ownMessage;

  const latest = await signals.latestSummary();
  const isGathering = latest !== undefined && now - latest.createdAt < SUMMARY_GATHERS_MS;
  const size = isGathering ? await signalOrders.sizeOfSummary(latest.id) : 0;
  const [last] = isGathering ? await signalOrders.inSummary(latest.id, size - 1, 1) : [];
  const isSameFlood = isGathering && last !== undefined && now - last.createdAt < MINUTE_MS;
  const summaryId = isSameFlood ? latest.id : newId("sum");
  if (!isSameFlood) await signals.addSummary({ id: summaryId, createdAt: now, page: 0, message: null });
  let row = isSameFlood ? size : 0;
  return () => (messagesLeft-- > 0 ? ownMessage : { summaryId, summaryRow: row++ });
}

function newOrder(id: string, orderId: string, now: number): Omit<SignalOrder, "summaryId"> {
  const unset = { data: null, trouble: null, message: null, dismissedBy: null, dismissedAt: null, blockedAt: null };
  return { id, orderId, createdAt: now, signalledAt: now, ...unset, revision: 0 };
}
