import { readInTime, recordInTime } from "../../core/changes/ack-deadline.ts";
import type { Clock } from "../../core/clock.ts";
import type { Person } from "../../core/domain/actor.ts";
import { personEvent } from "../../core/domain/audit.ts";
import type { ChangeRequest } from "../../core/domain/change.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import { orderName } from "../../core/lists/orders.ts";
import type { Store } from "../../core/store/store.ts";
import type { KeptMessage } from "../../slack/api/messenger.ts";
import type { Services } from "../../slack/services.ts";
import { NoticeTable } from "../../slack/store/notices.ts";
import { caseOf } from "./cases.ts";
import { isRefusing, type SignalHealth } from "./health.ts";
import { noticeOf, queueRedraw, SIGNALS_LOCK, type SignalNotice, WAIT_FOR_THE_ORDER_MS } from "./recorder.ts";
import { webhookKeysOf } from "./settings.js";
import type { Signal, SignalCase, SignalOrder, SignalSummary } from "./signal.ts";
import { SignalHealthNotes } from "./store/health.ts";
import { AT_ONCE } from "./store/orders.ts";
import type { UntoldSignal } from "./store/signals.ts";
import { SignalTables } from "./store/tables.ts";

export type { UntoldSignal };

export interface SummaryPage {
  summary: SignalSummary;
  cases: SignalCase[];
  total: number;
  open: number;
  pages: number;
}

const ROWS_PER_PAGE = 8;
/** Another replica may be the one that reads an order, so only the database can say when it is done. */
const LOOK_AGAIN_MS = 10;
const MOST_NEWS_IN_A_REPLY = 200;
/** Each costs a few calls, so after an import only the latest messages get their verdicts again. */
const MOST_REDRAWN_FOR_A_CHANGE = 50;

/** All that the chat layer reads and does about signals.  */
export class SignalInbox {
  private readonly store: Store;
  private readonly clock: Clock;

  constructor(private readonly services: Services) {
    this.store = services.store;
    this.clock = services.clock;
  }

  /** Of the webhooks and reports that are switched on, and of any other webhook that was refused for want of its key. */
  async health(): Promise<SignalHealth> {
    const { settings, v1 } = this.services;
    const [keys, hasReports] = [webhookKeysOf(settings), settings.FRAUDLIST_SIGNALS_POLL !== null && v1?.hasReports];
    if (!keys && !hasReports) return { webhooks: [], reports: [] };
    const all = await new SignalHealthNotes(this.store).read();
    const now = this.clock.now();
    return {
      webhooks: all.webhooks.filter((each) => keys?.[each.version] || isRefusing(each, now)),
      reports: hasReports ? all.reports : [],
    };
  }

  async get(id: string): Promise<SignalCase | undefined> {
    const order = await this.store.of(SignalTables).signalOrders.get(id);
    return order && this.caseOf(order);
  }

  /** Whether the order is so new that its message should wait for its values. */
  isBeingRead(id: string): Promise<boolean> {
    return this.store.of(SignalTables).signalOrders.awaitsFirstReview(id, this.clock.now() - WAIT_FOR_THE_ORDER_MS);
  }

  async untilRead(id: string): Promise<void> {
    // Counted, so that the wait ends even if the replica that recorded the order has a clock that is ahead.
    for (let waitedMs = 0; waitedMs < WAIT_FOR_THE_ORDER_MS; waitedMs += LOOK_AGAIN_MS) {
      await this.clock.sleep(LOOK_AGAIN_MS);
      if (!(await this.isBeingRead(id))) return;
    }
  }

  /** The latest open orders, and how many there are. */
  async open(limit: number): Promise<{ cases: SignalCase[]; total: number }> {
    const { signalOrders } = this.store.of(SignalTables);
    const [orders, total] = await Promise.all([signalOrders.open(limit), signalOrders.countOpen()]);
    return { cases: await this.casesOf(orders), total };
  }

  async summaryPage(id: string): Promise<SummaryPage | undefined> {
    const { signals, signalOrders } = this.store.of(SignalTables);
    const summary = await signals.summary(id);
    if (summary === undefined) return undefined;
    const open = await signalOrders.countOpen(id);
    const total = await signalOrders.sizeOfSummary(id);
    const cases = await this.casesOf(await signalOrders.inSummary(id, summary.page * ROWS_PER_PAGE, ROWS_PER_PAGE));
    return { summary, cases, total, open, pages: Math.ceil(total / ROWS_PER_PAGE) };
  }

  /** The order's own message, or its summary's. */
  async messageOf({ message, summaryId }: SignalOrder): Promise<KeptMessage | null> {
    return summaryId === null
      ? message
      : ((await this.store.of(SignalTables).signals.summary(summaryId))?.message ?? null);
  }

  /** False if there is no such page. */
  turnPage(id: string, page: number): Promise<boolean> {
    return recordInTime(this.store, async (tables) => {
      const { signals, signalOrders } = tables.of(SignalTables);
      if (!Number.isInteger(page) || page < 0 || page * ROWS_PER_PAGE >= (await signalOrders.sizeOfSummary(id)))
        return false;
      await signals.updateSummary(id, { page });
      await tables.of(NoticeTable).addOnce(id, { kind: "signal_summary", id }, this.clock.now());
      return true;
    });
  }

  /** Gives the order as it is afterwards, and whether someone or something else had closed it first. */
  async dismiss(
    id: string,
    person: Person,
    deliveryKey: string,
  ): Promise<{ order: SignalOrder; wasClosed: boolean } | undefined> {
    const order = await readInTime(this.store.of(SignalTables).signalOrders.get(id));
    if (order === undefined) return undefined;
    const at = this.clock.now();
    return recordInTime(this.store, async (tables) => {
      const { audit, scratch } = tables;
      const { signalOrders } = tables.of(SignalTables);
      // A late redelivery of the click must not dismiss a signal that has come since.
      if (!(await scratch.put(`dismiss:${deliveryKey}`, {}, at + DAY_MS))) return { order, wasClosed: false };
      const isDone = await signalOrders.dismiss(id, person.id, at);
      if (isDone) {
        const note = `signals of order ${orderName(order.orderId)}`;
        await audit.append([personEvent("dismissed", { at, actorId: person.id, actorEmail: person.email, note })]);
        await queueRedraw(tables, noticeOf(order), at);
      }
      return { order: (await signalOrders.get(id)) ?? order, wasClosed: !isDone };
    });
  }

  /** Keeps orders true to a change that has moved on: those that it was made for, and those that share its values. */
  async catchUpWith(changeId: string): Promise<void> {
    const change = await this.store.changes.get(changeId);
    if (change === undefined) return;
    const { ask, status, retries, refusal } = change;
    const source = ask.kind === "undo" ? (await this.store.changes.get(ask.sourceId))?.ask : ask;
    // Someone who was refused access has done nothing to the order.
    const own = source?.kind === "add" && refusal?.kind !== "access" ? await this.ordersOf(source) : [];
    const hasWritten = status === "applied" || status === "partly_applied" || status === "failed";
    const others = hasWritten
      ? await this.store.of(SignalTables).signals.ordersSharingValuesWith(changeId, MOST_REDRAWN_FOR_A_CHANGE)
      : [];
    if (own.length === 0 && others.length === 0) return;
    const now = this.clock.now();
    await this.store.transaction(async (tables) => {
      const { locks, scratch } = tables;
      const { signals, signalOrders } = tables.of(SignalTables);
      await locks.take([SIGNALS_LOCK]);
      if (!(await scratch.put(`signals:${changeId}:${status}:${retries}`, {}, now + DAY_MS))) return;
      await signalOrders.needReview(others, now);
      for (const id of own) await signals.linkChange(id, changeId);
      await signalOrders.needReview(own, refusal ? now : AT_ONCE);
    });
  }

  untold({ kind, id }: SignalNotice): Promise<UntoldSignal[]> {
    return this.store.of(SignalTables).signals.untold(kind === "signal" ? "id" : "summaryId", id, MOST_NEWS_IN_A_REPLY);
  }

  async markTold(notice: SignalNotice, signals: readonly Signal[]): Promise<void> {
    for (const signal of signals) await this.store.of(SignalTables).signals.markTold(signal);
    if (signals.length === MOST_NEWS_IN_A_REPLY) await queueRedraw(this.store, notice, this.clock.now());
  }

  saveMessage({ kind, id }: SignalNotice, message: KeptMessage): Promise<void> {
    const { signals, signalOrders } = this.store.of(SignalTables);
    return kind === "signal" ? signalOrders.saveMessage(id, message) : signals.updateSummary(id, { message });
  }

  /** Those that have had a signal, of the orders that a block was asked for. */
  private async ordersOf({ signalOrderId, signalOrderIds = [] }: ChangeRequest & { kind: "add" }): Promise<string[]> {
    const ids = signalOrderId === undefined ? signalOrderIds : [signalOrderId];
    return ids.length === 0 ? [] : (await this.store.of(SignalTables).signalOrders.withIds(ids)).map(({ id }) => id);
  }

  private casesOf(orders: readonly SignalOrder[]): Promise<SignalCase[]> {
    return Promise.all(orders.map((order) => this.caseOf(order)));
  }

  private async caseOf(order: SignalOrder): Promise<SignalCase> {
    const known = await caseOf(this.store, order);
    return order.data === null && !this.services.v1 ? { ...known, isUnreadable: true } : known;
  }
}
