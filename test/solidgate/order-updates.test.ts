import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ORDER_REPORT_NAMES, REPORT_NAMES, readWebhook } from "../../src/index.ts";
import { keysOf } from "../../src/sandbox/solidgate/sales-channels.ts";
import { orderWebhookOf, signed } from "../../src/sandbox/solidgate/signals.ts";
import { REPORTS } from "../../src/solidgate/report-wire.ts";
import { collect, failure, setUp } from "./support.ts";

const NOON = Date.UTC(2026, 11, 1, 12);
const HOUR = 3_600_000;
const THE_DAY = { from: new Date(NOON - 12 * HOUR), to: new Date(NOON + 12 * HOUR) };
const VISA = { id: "card-1", holder: "Ann Example", brand: "VISA", lastFour: "0001", bin: "400000", country: "USA" };
const OTHER = { ...VISA, id: "card-2", lastFour: "0002" };
const customer = { email: "ann@example.com", ip: "203.0.113.7", customerId: "c1" };
const order = (more) => ({
  id: "ord_1",
  status: "settle_ok",
  amount: 1999,
  currency: "USD",
  ...customer,
  createdAt: NOON,
  updatedAt: NOON,
  ...more,
});
const read = (delivery) => readWebhook({ v1: keysOf("wh", "main") }, delivery);
const readBody = (body) => read(signed("v1", JSON.stringify(body)));

/** Declined with one card, paid with another, and refunded. */
const REFUNDED = order({
  ...{ status: "refunded", paymentType: "1-click", errorCode: "2.06", updatedAt: NOON + HOUR },
  cards: [
    { ...VISA, failed: true },
    { ...OTHER, at: NOON + 60_000 },
  ],
});
const AS_READ = {
  ...{ id: "ord_1", method: "card", status: "refunded", amount: 1999, currency: "USD", ...customer },
  ...{ paymentType: "1-click", declineCode: null, createdAt: new Date(NOON), updatedAt: new Date(NOON + HOUR) },
  transactions: [
    { createdAt: new Date(NOON), status: "fail", operation: "auth", card: VISA },
    { createdAt: new Date(NOON + 60_000), status: "success", operation: "auth", card: OTHER },
    { createdAt: new Date(NOON + HOUR), status: "success", operation: "refund", card: null },
  ],
};

describe("the order reports", () => {
  test("are named apart from the signals' reports", () => {
    expect([REPORT_NAMES.length, ORDER_REPORT_NAMES]).toEqual([3, ["card_orders", "apm_orders"]]);
  });

  test.each(["array", "map"])(
    "give each order with its tries, which may be in an %s, and nothing else of it",
    async (transactionsAs) => {
      const { gateway, v1 } = await setUp();
      gateway.addOrder({ ...REFUNDED, transactionsAs });
      gateway.addOrder(order({ id: "ord_2", method: "paypal-vault", status: "declined", errorCode: "3.10" }));

      expect(await collect(v1.report("card_orders", THE_DAY))).toEqual([AS_READ]);
      expect(await collect(v1.report("apm_orders", THE_DAY))).toMatchObject([
        { id: "ord_2", method: "apm", declineCode: "3.10", ...customer, transactions: [] },
      ]);
    },
  );

  test.each(["oldest-first", "newest-first"])("give every order once through their pages, %s", async (sorting) => {
    const { gateway, v1 } = await setUp({ switches: { order: sorting } });
    for (let n = 0; n < 4_500; n++) gateway.addOrder(order({ id: `ord_${n}`, updatedAt: NOON + (n % 7) * 1000 }));
    gateway.addOrder(order({ id: "too late", updatedAt: NOON + 13 * HOUR }));

    const ids = (await collect(v1.report("card_orders", THE_DAY))).map(({ id }) => id);
    expect([ids.length, new Set(ids).size, gateway.calls.length]).toEqual([4_500, 4_500, 3]);
  });

  test("go by the time of the update unless told otherwise, and lag", async () => {
    const { gateway, v1 } = await setUp({ now: () => NOON + 1.5 * HOUR, switches: { reportLagMs: HOUR } });
    gateway.addOrder(REFUNDED);

    expect(await collect(v1.report("card_orders", THE_DAY))).toEqual([]);
    expect(await collect(v1.report("card_orders", { ...THE_DAY, by: "created" }))).toHaveLength(1);
  });

  test("lose no order to an odd field, and no page to an odd row", () => {
    const odd = {
      order_id: 7,
      amount: "12",
      customer_email: {},
      created_at: "2026-12-01 9:00:00",
      updated_at: "2026-13-45 00:00:00",
      transactions: [null, 3],
    };
    expect(
      REPORTS.card_orders.reply.parse({ orders: { a: odd, b: null, c: { status: "settle_ok" } }, metadata: {} }),
    ).toMatchObject({
      items: [
        { id: "7", amount: 12, email: null, createdAt: new Date(NOON - 3 * HOUR), updatedAt: null, transactions: [] },
      ],
      unreadable: 2,
    });
  });
});

describe("an order's webhook", () => {
  test("is still of the kind `other`, and has the order without its tokens", () => {
    const delivery = orderWebhookOf(REFUNDED, NOON);
    expect(delivery.body).toContain("card_token");
    expect(read(delivery)).toEqual({ kind: "other", version: "v1", order: { ...AS_READ, createdAt: null } });
  });

  test("takes the card of its latest transaction where the array has none", () => {
    const declined = order({ status: "auth_failed", errorCode: "4.09", cards: [VISA, OTHER], transactionsAs: "array" });
    expect(read(orderWebhookOf(declined, NOON)).order).toMatchObject({
      declineCode: "4.09",
      transactions: [{ card: null }, { card: OTHER }],
    });
  });

  test("repeats no transaction that has no id, and puts the oldest first", () => {
    const [first, second] = ["10", "11"].map((hour) => ({ created_at: `2026-12-01 ${hour}:00:00`, operation: "auth" }));
    const body = {
      order: { order_id: "o" },
      transactions: [second, first],
      transaction: { ...second, card: { card_id: "c" } },
    };
    expect(readBody(body).order.transactions).toMatchObject([{ card: null }, { card: { id: "c" } }]);
  });

  test("tells another method from a card by its shape", () => {
    expect(read(orderWebhookOf(order({ method: "paypal-vault", status: "approved" }), NOON)).order).toMatchObject({
      ...{ method: "apm", createdAt: new Date(NOON) },
      transactions: [{ operation: "pay", status: "success", card: null }],
    });
  });

  test("is never unreadable, whatever it holds", () => {
    expect(readBody({ order: { status: "settle_ok" } })).toEqual({ kind: "other", version: "v1" });
    const anything = fc.jsonValue({ maxDepth: 2 });
    const transaction = fc.record({ id: anything, created_at: anything, card: anything, error: anything });
    const parts = { transaction, transactions: fc.oneof(anything, fc.array(transaction)), error: anything };
    const fields = fc.record({ order_id: fc.constant("o"), status: anything, amount: anything, created_at: anything });
    fc.assert(
      fc.property(fc.record({ order: fields, ...parts }), (body) => {
        expect(readBody(body)).toMatchObject({ kind: "other", order: { id: "o" } });
      }),
      { seed: 1 },
    );
  });
});

describe("another sales channel's client", () => {
  test("sees its own orders and signals, and the same lists", async () => {
    const events = [];
    const { gateway, v1 } = await setUp({ salesChannels: ["app"] }, { onRequest: (event) => events.push(event) });
    const app = v1.forSalesChannel("app", keysOf("api", "app"));
    gateway.addOrder(order({ salesChannel: "app" }));
    gateway.report({ kind: "fraud_alert", id: 1, orderId: "ord_1", salesChannel: "app", createdAt: NOON });
    gateway.addEntry({ list: "reject", field: "customer_email", value: "thief@example.com" });
    const counts = async (client) =>
      (
        await Promise.all(
          [client.report("card_orders", THE_DAY), client.report("fraud_alerts", THE_DAY), client.items()].map(collect),
        )
      ).map(({ length }) => length);

    expect([await counts(v1), await counts(app)]).toEqual([
      [0, 0, 1],
      [1, 1, 1],
    ]);
    expect(events.map(({ salesChannel }) => salesChannel)).toEqual([
      undefined,
      undefined,
      undefined,
      "app",
      "app",
      "app",
    ]);
    expect([(await app.order("ord_1")).id, (await failure(v1.order("ord_1"))).kind]).toEqual(["ord_1", "not_found"]);
    const mixed = v1.forSalesChannel("app", { ...keysOf("api", "app"), secretKey: keysOf("api", "main").secretKey });
    expect((await failure(mixed.order("ord_1"))).kind).toBe("credentials");
  });

  test("shares the rate limit, so that one's 429 holds the other back", async () => {
    const { gateway, v1 } = await setUp({ salesChannels: ["app"] });
    gateway.fail({ fault: { kind: "rate-limit", retryAfterMs: 60_000 } });
    await failure(v1.listPage({}));

    const refusal = await failure(v1.forSalesChannel("app", keysOf("api", "app")).listPage({}));
    expect([refusal.kind, gateway.calls.length]).toEqual(["rate_limited", 1]);
  });
});
