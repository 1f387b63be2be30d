import { z } from "zod";
import { orderRow } from "./order-payloads.ts";
import { Orders } from "./orders.ts";
import { type Reply, type Request, v1Error } from "./protocol.ts";
import { reportRow } from "./signal-payloads.ts";
import { CURSOR, Timeline, type Times } from "./timeline.ts";
import type { NewOrder, NewSignal, Switches } from "./types.ts";

const LONGEST_PERIOD_MS = 36 * 86_400_000;
const time = z
  .string()
  .regex(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/)
  .transform((text) => Date.parse(`${text}Z`));
const reportBody = z
  .strictObject({
    date_from: time,
    date_to: time,
    filter: z.enum(["created_at", "updated_at"]).optional(),
    limit: z.int().min(1).max(2000).default(2000),
    next_page_iterator: z.string().regex(CURSOR).optional(),
  })
  .refine(({ date_from, date_to }) => date_from <= date_to && date_to - date_from <= LONGEST_PERIOD_MS);

interface Report<Row extends Times> {
  timeline: Timeline<Row>;
  present(row: Row): object;
  /** What the reply calls its rows. */
  key: string;
  defaultFilter: "created_at" | "updated_at";
}

/** One sales channel's orders and signals, and the reports of them. Other sales channels' keys see none of it. */
export class Sales {
  readonly orders: Record<"pay" | "gate", Orders>;
  readonly #signals: Record<NewSignal["kind"], Timeline<NewSignal & Times>> = {
    fraud_alert: new Timeline(),
    chargeback: new Timeline(),
    dispute: new Timeline(),
    prevention_alert: new Timeline(),
  };

  constructor(
    private readonly switches: Switches,
    private readonly now: () => number,
  ) {
    this.orders = { pay: new Orders(now), gate: new Orders(now) };
  }

  ordersLike({ method }: NewOrder): Orders {
    return this.orders[method === undefined ? "pay" : "gate"];
  }

  addSignal(signal: NewSignal): void {
    const [timeline, key] = [this.#signals[signal.kind], String(signal.id)];
    timeline.put(key, timeline.dated(key, signal, this.now()));
  }

  report({ action, body }: Request): Reply {
    const ofOrders = ({ timeline }: Orders): Reply =>
      this.#page(body, { timeline, present: orderRow, key: "orders", defaultFilter: "updated_at" });
    const ofSignals = (kind: NewSignal["kind"], key: string, defaultFilter: "created_at" | "updated_at"): Reply =>
      this.#page(body, {
        timeline: this.#signals[kind],
        present: (row) => reportRow(row, row.createdAt),
        key,
        defaultFilter,
      });
    if (action === "card-orders") return ofOrders(this.orders.pay);
    if (action === "apm-orders") return ofOrders(this.orders.gate);
    if (action === "fraud-alerts") return ofSignals("fraud_alert", "alerts", "created_at");
    if (action === "chargebacks") return ofSignals("chargeback", "orders", "updated_at");
    return ofSignals("dispute", "disputes", "created_at");
  }

  #page<Row extends Times>(body: unknown, { timeline, present, key, defaultFilter }: Report<Row>): Reply {
    const query = reportBody.safeParse(body).data;
    if (!query) return v1Error("2.01", ["Invalid data"]);
    const { reportLagMs, order } = this.switches;
    const { rows, cursor } = timeline.page({
      by: (query.filter ?? defaultFilter) === "created_at" ? "createdAt" : "updatedAt",
      from: query.date_from,
      before: Math.min(query.date_to + 1000, reportLagMs > 0 ? this.now() - reportLagMs : Infinity),
      size: query.limit,
      cursor: query.next_page_iterator,
      isNewestFirst: order === "newest-first",
    });
    return {
      status: 200,
      body: { [key]: rows.map(present), metadata: { next_page_iterator: cursor, count: rows.length } },
    };
  }
}
