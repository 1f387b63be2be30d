import { describe, expect, test } from "vitest";
import { readSettings } from "../../src/config.ts";
import { ALONE } from "../privacy/support.ts";
import { around, erase, storedBytes } from "../privacy/traces.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { DAY, eventually, HOUR, MINUTE, textOf } from "../support/world.ts";
import { DECLINED, LEDGER, loyal, orderBy, reported, startLedger } from "./support.ts";

describe.each(DATABASES)("on %s", (database) => {
  test("the reports fill it over the whole window, though signals are off", async () => {
    const orders = [
      ...loyal("zoe", { ip: "203.0.113.7" }),
      orderBy("zoe", 100),
      orderBy("zoe", 9, {
        id: "zoe@example.com-7",
        currency: "JPY",
        amount: 500,
        method: "paypal-vault",
        status: "approved",
        cards: [],
      }),
      orderBy("zoe", 8, { status: "refunded", cards: [{ id: "card-zoe", holder: "Zoe Example" }] }),
      orderBy("zoe", 7, DECLINED),
      orderBy("max", 6, { card: "card-zoe" }),
    ];
    const signals = [
      reported("fraud_alert", orders[0]),
      reported("chargeback", orders[0]),
      reported("chargeback", orders[9]),
      reported("dispute", orders[6]),
    ];
    const { lookup } = await startLedger({ database, orders, signals });

    expect(await lookup("ZOE@example.com")).toMatch(
      /6 paid \(99.95 USD, 500 JPY\) · 1 declined · 1 refunded \(19.99 USD\) · 1 fraud alert · 1 chargeback · 1 PayPal dispute · first seen/,
    );
    expect(await lookup("card-zoe")).toMatch(/6 paid \(119.94 USD\).* 2 chargebacks · shared by 2 customers/);
    expect(await lookup("nobody@example.com")).toMatch(/No orders in the last 90 days, up to \d{4}-/);
  });

  test("webhooks that repeat, race and come late count once, and never turn an order back", async () => {
    const { send, lookup, tries } = await startLedger({ database, replicas: database === "postgres" ? 2 : 1 });
    const order = orderBy("zoe", 0, {
      cards: [{ id: "card-1", failed: true, at: Date.now() - MINUTE }, { id: "card-2" }],
    });
    const states = [
      { status: "processing" },
      {},
      { ...DECLINED, cards: order.cards.slice(0, 1) },
      { transactionsAs: "array" },
      {},
    ];
    expect(await Promise.all(states.map((state) => send({ ...order, ...state })))).toEqual(states.map(() => 200));
    await send({ ...order, status: "processing" });

    expect(await tries()).toHaveLength(2);
    expect(await lookup("zoe@example.com")).toMatch(/📊 1 paid \(19.99 USD\) · first seen/);
    expect(await lookup("card card-1")).toMatch(/📊 0 paid · 1 declined · 1 customer/);
    expect(await lookup("card card-2")).toMatch(/📊 1 paid/);
  });

  test("an erased value leaves it, and neither a late webhook nor a new fill brings it back", async () => {
    const orders = loyal("zoe", { ip: "203.0.113.7" });
    const rig = await startLedger({ database, orders, env: ALONE });
    await erase(rig, "zoe@example.com", null);
    const emails = async () => (await rig.tries()).map(({ email }) => email);
    expect(await emails()).toEqual(orders.map(() => null));

    await rig.send({ ...orders[4], status: "refunded" });
    expect(await emails()).toEqual(orders.map(() => null));
    await rig.restart({ FRAUDLIST_ORDERS_SECRET: "another secret, just as long as the first" });
    await rig.filled();
    expect(await rig.lookup("zoe@example.com")).toContain("No orders on record since");
    expect(await rig.lookup("203.0.113.7")).toContain("5 paid");

    rig.advance(MINUTE);
    await rig.send(orderBy("zoe", 0, { createdAt: rig.clock.now() }));
    expect(await rig.lookup("zoe@example.com")).toContain("1 paid");
  });

  test("old orders leave, a changed secret rebuilds it, and switching it off empties it", async () => {
    const rig = await startLedger({ database, orders: loyal("zoe") });
    rig.advance(11 * DAY);
    expect(await rig.lookup("zoe@example.com")).toContain("4 paid");
    const stored = () => eventually(async () => (await rig.tries()).map(({ email }) => email), { timeout: 3 * MINUTE });
    await stored().toHaveLength(4);
    const [{ email }] = await rig.tries();

    await rig.restart({ FRAUDLIST_ORDERS_SECRET: "another secret, just as long as the first" });
    await rig.filled();
    expect(await rig.lookup("zoe@example.com")).toContain("4 paid");
    await stored().not.toContain(email);

    await rig.restart({ FRAUDLIST_ORDERS: "off" });
    await stored().toEqual([]);
  });

  test("a value with more orders than are counted says so, and is still known to be shared", async () => {
    const burst = Array.from({ length: 1_010 }, (_, n) => orderBy(`new${n}`, 0.5 - n / 10_000, { ip: "203.0.113.7" }));
    const old = ["ada", "bo", "cy"].map((who) => orderBy(who, 5, { ip: "203.0.113.7" }));
    const { lookup, operator } = await startLedger({ database, orders: [...old, ...burst] });
    const last = new Date(burst.at(-1).createdAt).toISOString().slice(0, 16).replace("T", " ");
    expect(await lookup("203.0.113.7")).toMatch(
      new RegExp(
        `more than 1,000 paid \\(over 19990.00 USD\\) · shared by at least 1,000 customers · .*last seen ${last}`,
      ),
    );
    await operator.ask("/block 203.0.113.7", "several good customers");
  });

  test("refunded and unfinished orders are counted to a lower limit, and say so too", async () => {
    const many = (status) => Array.from({ length: 101 }, () => orderBy("zoe", 2, { status }));
    const { lookup } = await startLedger({ database, orders: [...many("refunded"), ...many("processing")] });
    expect(await lookup("zoe@example.com")).toMatch(/more than 100 refunded.* · more than 100 unfinished/);
  });
});

test("nothing that names a customer is stored, and no payment token", async () => {
  const order = orderBy("zoe", 3, {
    id: "zoe@example.com-7",
    ip: "203.0.113.7",
    cards: [{ id: "card-zoe", holder: "Zoe Example" }],
  });
  const { gateway, send, tries, env } = await startLedger({ orders: [order] });
  const { paymentTokens } = gateway.addOrder(order);
  await send({ ...order, status: "refunded" });
  expect(await tries()).toHaveLength(1);
  const secrets = ["zoe", "203\\.0\\.113", LEDGER.FRAUDLIST_ORDERS_SECRET, ...paymentTokens].join("|").toLowerCase();
  expect(around(await storedBytes(env.DATABASE_URL), secrets)).toEqual([]);
});

test("it fills newest first, says how far it reaches meanwhile, and goes on from there after a restart", async () => {
  const isOld = ({ body }) => Date.parse(`${body.date_from}Z`) < Date.now() - 10 * DAY;
  let lift = () => {};
  const prepare = ({ gateway }) => {
    lift = gateway.fail({
      action: "card-orders",
      when: isOld,
      times: Infinity,
      fault: { kind: "status", status: 503 },
    });
  };
  const rig = await startLedger({ orders: loyal("zoe"), prepare, filled: false });
  const status = async () => textOf(await rig.operator.ask("/fraudlist status"));
  await eventually(status).toMatch(
    /being filled: it has read 3 days of 90 days.*cannot read the report of card orders/s,
  );
  expect(await rig.lookup("zoe@example.com")).toMatch(/1 paid.*still filling, and reaches back only to/);
  expect(await rig.lookup("nobody@example.com")).not.toMatch(/no orders/i);
  rig.advance(16 * MINUTE);
  await rig.message("The ledger cannot read the report of card orders");

  await rig.restart();
  const { length } = rig.gateway.calls;
  lift();
  await rig.filled();
  expect(await rig.lookup("zoe@example.com")).toMatch(/5 paid.*complete up to/);
  const periods = rig.gateway.calls
    .slice(length)
    .filter(({ action, body }) => action === "card-orders" && body.filter === "created_at");
  expect(Date.parse(`${periods[0].body.date_to}Z`)).toBeLessThan(Date.now() - 2 * DAY);
  expect(await status()).toContain("The ledger holds the orders of the last 90 days");
});

test("late reports bring new orders and refunds", async () => {
  const [first] = loyal("zoe");
  const rig = await startLedger({ orders: [first], switches: { reportLagMs: HOUR } });
  const { gateway, clock, advance } = rig;
  gateway.addOrder({ ...first, status: "refunded", updatedAt: clock.now() });
  gateway.addOrder(orderBy("zoe", 0));
  advance(2 * HOUR);
  await eventually(() => rig.lookup("zoe@example.com")).toMatch(/1 paid .*1 refunded.*complete up to/);
});

test("orders with one id in two sales channels are two orders, and each names its channel", async () => {
  const orders = [
    orderBy("zoe", 2, { id: "1001" }),
    orderBy("zoe", 1, { id: "1001", salesChannel: "app", ...DECLINED }),
  ];
  const { lookup } = await startLedger({
    orders,
    salesChannels: ["app"],
    signals: [reported("chargeback", orders[0])],
  });
  expect(await lookup("zoe@example.com")).toMatch(
    /1 paid .*1 declined · 1 chargeback.*sales channel app · 19.99 USD · Declined.*sales channel main · 19.99 USD · Paid/s,
  );
});

test("while it is off, no report is read, no answer speaks of orders, and related says that it is off", async () => {
  const { operator, gateway, env } = await startRig();
  expect(textOf(await operator.ask("/lookup zoe@example.com"))).not.toContain("📊");
  await operator.ask("/fraudlist related zoe@example.com", "FRAUDLIST_ORDERS");
  expect(gateway.calls.filter(({ version }) => version === "reports")).toEqual([]);
  expect(() => readSettings({ ...env, FRAUDLIST_ORDERS: "90d" })).toThrow("FRAUDLIST_ORDERS_SECRET is required");
  expect(() => readSettings({ ...env, ...LEDGER, FRAUDLIST_ORDERS_SECRET: "short" })).toThrow("at least 32 characters");
});
