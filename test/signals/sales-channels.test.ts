import { describe, expect, test } from "vitest";
import { webhookEnvOf } from "../../src/sandbox/solidgate/index.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, eventually, HOUR, textOf } from "../support/world.ts";
import { orderOf, RULES, signalOf, startSignals } from "./support.ts";

const IN_APP = { salesChannel: "app" };
const ALERT = signalOf("fraud_alert", 1, IN_APP);
const APPS_ORDER = orderOf(1, { ...IN_APP, email: "app.buyer@example.com", cards: [] });
const RULE = { ...RULES, FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:30d" };

async function start({ env, orders = [], ...options } = {}) {
  const rig = await startSignals({
    ...options,
    salesChannels: ["app"],
    env: { ...webhookEnvOf("app"), ...RULE, ...env },
  });
  for (const order of orders) rig.gateway.addOrder(order);
  const failReads = (salesChannel) =>
    rig.gateway.fail({
      action: "status",
      times: Infinity,
      when: (call) => call.salesChannel === salesChannel,
      fault: { kind: "status", status: 503 },
    });
  return { ...rig, failReads };
}

describe.each(DATABASES)("on %s", (database) => {
  test("one id in two sales channels is two orders, and a rule blocks only the one that was reported", async () => {
    const rig = await start({ database, orders: [orderOf(1), APPS_ORDER] });
    await rig.send(ALERT);
    await rig.send(signalOf("chargeback", 1));
    await rig.idle();

    expect(textOf(await rig.shown(1, /sales channel app/))).toMatch(/Blocked by a rule.*app\.buyer@/s);
    expect(textOf(await rig.shown(1, /sales channel main/))).toContain("Not listed  buyer1@example.com");
    expect(rig.gateway.entries()).toMatchObject([
      { value: "app.buyer@example.com", description: expect.stringMatching(/^Order ord_1 \(app\): /) },
    ]);
  });

  test("v2's alert is placed in the one sales channel that has its order, where v1's copy and a person find it", async () => {
    const rig = await start({ database, orders: [APPS_ORDER], env: { FRAUDLIST_AUTO_BLOCK: "none" } });
    for (const version of ["v2", "v1", "v2"]) {
      await rig.send(ALERT, version);
      await rig.idle();
    }
    await rig.operator.type("/block order ord_1");
    await rig.operator.seesModal("Values to block");
    await rig.operator.submit();

    expect(textOf(await rig.shown(1, /Blocked by/))).not.toContain("Also");
    expect(rig.messagesOf(1)).toHaveLength(1);
  });

  test("v2's alert joins the record that its order has already, once every sales channel has answered", async () => {
    const rig = await start({ database, orders: [APPS_ORDER] });
    await rig.send(signalOf("chargeback", 1, IN_APP));
    await rig.idle();
    const mend = rig.failReads("main");
    await rig.send(ALERT, "v2");
    const waiting = await rig.shown(1, /main could not be checked/);
    expect(rig.values("reject")).toEqual([]);

    mend();
    rig.advance(HOUR);
    await rig.shown(1, /Blocked by a rule.*Fraud alert.*sales channel app.*Also: Fraud chargeback/s);
    await eventually(() => textOf(waiting)).toContain("Added to the order's earlier message");
    expect([buttonsOf(waiting), rig.values("reject")]).toEqual([[], ["app.buyer@example.com"]]);
  });

  test("v2's alert for an id that is in two is asked about, and the answer closes it", async () => {
    const rig = await start({
      database,
      orders: [orderOf(1), APPS_ORDER],
      env: { FRAUDLIST_AUTO_BLOCK: "fraud_alert:email+ip:30d" },
    });
    await rig.send(ALERT, "v2");
    const message = await rig.shown(1, /more than one sales channel \(main, app\)/);
    await rig.idle();
    expect(rig.values("reject")).toEqual([]);

    await rig.operator.click(message, "Block");
    await rig.operator.click(await rig.operator.seesModal("Which do you mean?"), "Block in app");
    await rig.operator.seesModal("Values to block");
    await rig.operator.submit();

    await eventually(() => textOf(message)).toMatch(/Blocked by <?@.*sales channel app/s);
    await rig.idle();
    expect(rig.values("reject")).toEqual(["app.buyer@example.com"]);
  });
});

test.each([
  ["v1", "v2"],
  ["v2", "v1"],
])("an alert by %s and then by %s is one signal, though its id is in two sales channels", async (...versions) => {
  const rig = await start({ orders: [orderOf(1), APPS_ORDER] });
  for (const version of versions) {
    await rig.send(ALERT, version);
    await rig.idle();
  }

  expect(rig.messagesOf(1).map(textOf)).toEqual([expect.stringMatching(/Blocked by a rule.*sales channel app/s)]);
  expect(textOf(rig.messagesOf(1)[0])).not.toMatch(/Also|more than one/);
  expect(rig.values("reject")).toEqual(["app.buyer@example.com"]);
});

test("one signal's twin does not place another that waits under the same id", async () => {
  const rig = await start({ orders: [orderOf(1), APPS_ORDER] });
  const harmless = signalOf("prevention_alert", 1, IN_APP);
  await rig.send(signalOf("fraud_alert", 1), "v2");
  await rig.send(harmless, "v2");
  await rig.send(harmless);
  await rig.idle();

  await rig.shown(1, /Fraud alert.*more than one sales channel/s);
  expect(rig.values("reject")).toEqual([]);
});

test("each sales channel's reports are read, and one's broken keys are told of by name and stop nothing else", async () => {
  const rig = await start({ orders: [APPS_ORDER, orderOf(2)], env: { FRAUDLIST_SIGNALS_POLL: "1s" } });
  rig.gateway.report(ALERT);
  await rig.shown(1, /sales channel app/);
  await rig.idle();

  await rig.restart({ SOLIDGATE_SECRET_KEY_APP: "mistyped" });
  rig.gateway.report(signalOf("fraud_alert", 2));
  await rig.shown(2, /Blocked by a rule/);
  await rig.message("report of chargebacks in the sales channel app cannot be read");
  const status = textOf(await rig.viewer.ask("/fraudlist status", "Status"));
  expect(status).toMatch(/✅ Solidgate v1 answers.*❌ Sales channel app: Solidgate refused/s);
  await rig.message(/Sales channel app:.*The lists still work.*SOLIDGATE_SECRET_KEY_APP/s);
  expect(rig.posts().map(textOf).join()).not.toContain("lists cannot be read");
});

test("a wrong webhook key shows under its own sales channel", async () => {
  const rig = await start();
  await rig.restart({ SOLIDGATE_WEBHOOK_SECRET_KEY_APP: "mistyped" });
  expect([await rig.send(ALERT), await rig.send(signalOf("prevention_alert", 2))]).toEqual([401, 200]);

  expect(textOf(await rig.viewer.ask("/fraudlist status", "Status"))).toMatch(
    /✅ Webhooks from v1 in the sales channel main.*❌ Webhooks from v1 in the sales channel app.*WEBHOOK_SECRET_KEY_APP/s,
  );
});

test("an order's webhook is taken and dropped where there is no ledger", async () => {
  const { gateway, bots, store } = await start();
  expect(await gateway.sendOrderWebhook(bots[0].port, APPS_ORDER)).toBe(200);
  expect(await store.session.db.selectFrom("signalOrders").selectAll().execute()).toEqual([]);
});
