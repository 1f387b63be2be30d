import { describe, expect, test } from "vitest";
import { SignalOrderTable } from "../../src/features/signals/store/orders.ts";
import { deliver, signed } from "../../src/sandbox/solidgate/signals.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, TEAM, textOf, WORK } from "../support/world.ts";
import { orderOf, signalOf, startSignals } from "./support.ts";

const POLLING = { FRAUDLIST_SIGNALS_POLL: "1s" };

describe.each(DATABASES)("on %s", (database) => {
  const replicas = database === "postgres" ? 2 : 1;

  test("an alert that comes every way at once is one message, and Block closes it", async () => {
    const rig = await startSignals({ database, replicas, env: POLLING });
    const { gateway, operator, slack } = rig;
    const { paymentTokens } = gateway.addOrder(orderOf(1));
    rig.plant("203.0.113.7", { list: "pass", field: "ip_address" });
    const alert = signalOf("fraud_alert", 1);
    gateway.report(alert);
    const answers = await Promise.all(["v1", "v2", "v2", "v1"].map((version) => rig.send(alert, version)));
    expect(answers).toEqual([200, 200, 200, 200]);
    await rig.polled();
    await rig.idle();

    const [message, ...others] = rig.messagesOf(1);
    expect([others, slack.thread(message), message.channel]).toEqual([[], [], WORK]);
    expect(textOf(message)).toMatch(/^🚨 Fraud alert · Visa: card number misused · 19.99 USD · order ord_1/m);
    expect(textOf(message)).toMatch(/Not listed\s+buyer1@example.com.*203.0.113.7 is on an allow list/s);
    await operator.openHome();
    await operator.seesHome(/Open signals.*ord_1/s);

    await operator.click(message, "Block");
    await operator.seesModal(/Values to block/);
    await operator.submit();
    await rig.shown(1, /Blocked by.*U0OPERATOR.*Blocked\s+buyer1@example.com/s);
    expect(gateway.entries({ list: "reject" }).map(({ value, description }) => [value, description])).toEqual(
      ["buyer1@example.com", "card-1"].map((value) => [value, "Order ord_1: fraud alert (Visa: card number misused)"]),
    );
    expect(buttonsOf(message)).toEqual([]);
    await operator.openHome();
    await operator.seesHome(/Open signals\s+None/);

    const tables = ["signalOrders", "signals", "signalValues", "scratch"];
    const rows = await Promise.all(tables.map((name) => rig.store.session.db.selectFrom(name).selectAll().execute()));
    for (const token of paymentTokens) expect(JSON.stringify([rows, rig.logs, slack.messages])).not.toContain(token);
    expect(JSON.stringify(rows.slice(0, 2))).not.toMatch(/buyer1|203\.0|card-1/);
  });

  test("a new stage gets one reply, and a late or repeated one gets none", async () => {
    const rig = await startSignals({ database, replicas, env: POLLING });
    rig.gateway.addOrder(orderOf(1));
    const at = (stage, status) => signalOf("chargeback", 1, { stage, status });
    rig.gateway.report(at("1st_chb", "in_progress"));
    const message = await rig.shown(1, /first chargeback, in progress/);
    await rig.send(at("2nd_chb", "in_progress"));
    await rig.reply(message, /New stage.*second chargeback/);
    await rig.send(at("1st_chb", "document_sent"));
    await rig.send(at("2nd_chb", "in_progress"));
    await rig.polled();
    await rig.idle();
    expect(textOf(message)).toContain("second chargeback, in progress");
    expect([rig.messagesOf(1).length, rig.slack.thread(message).length]).toEqual([1, 1]);
  });

  test("only an operator dismisses, and only a new signal opens the order again", async () => {
    const rig = await startSignals({ database, replicas });
    rig.gateway.addOrder(orderOf(1));
    await rig.send(signalOf("chargeback", 1));
    const message = await rig.shown(1, /buyer1/);
    const asShown = { ...message };
    await rig.viewer.answerTo(() => rig.viewer.click(message, "Dismiss"), /read-only/);
    await rig.operator.click(message, "Dismiss");
    await rig.shown(1, /Dismissed by.*U0OPERATOR/);
    await rig.colleague.answerTo(() => rig.colleague.click(asShown, "Dismiss"), /already dismissed by <@U0OPERATOR>/);
    const events = (await rig.events()).map(({ type, actorId }) => `${type} ${actorId}`);
    expect(events).toEqual(["refused U0VIEWER", "dismissed U0OPERATOR"]);

    await rig.send(signalOf("chargeback", 1, { status: "accepted" }));
    await rig.reply(message, /accepted/);
    expect(buttonsOf(message)).toEqual([]);
    await rig.send(signalOf("fraud_alert", 1));
    await rig.reply(message, /New signal: Fraud alert/);
    expect(buttonsOf(message)).toEqual(["Block…", "Dismiss"]);
  });

  test("past ten in a minute, orders are rows of one summary that cost no calls", async () => {
    const rig = await startSignals({ database, replicas });
    const numbers = Array.from({ length: 30 }, (_, n) => n + 1);
    for (const n of numbers) rig.gateway.addOrder(orderOf(n));
    await Promise.all(numbers.map((n) => rig.send(signalOf("fraud_alert", n))));
    const summary = await rig.message(/Signals for 20 more orders.*20 open/);
    await rig.idle();
    expect(rig.posts()).toHaveLength(11);
    expect(rig.gateway.calls.filter(({ action }) => action === "status")).toHaveLength(10);

    const pages = [
      ...rig.posts().map(textOf),
      await rig.viewer.turn(summary, "Next"),
      await rig.viewer.turn(summary, "Next"),
    ];
    expect(
      pages
        .join()
        .match(/ord_\d+/g)
        .sort(),
    ).toEqual(numbers.map((n) => `ord_${n}`).sort());
    expect(await rig.operator.turn(summary, "Dismiss")).toMatch(/19 open.*Dismissed by/s);
    await rig.operator.click(summary, "Block");
    await rig.operator.seesModal(/Values to block/);
    await rig.operator.submit();
    await rig.message(/18 open.*Blocked by/s);
    await rig.settled();

    rig.advance(2 * MINUTE);
    await rig.send(signalOf("prevention_alert", 31));
    await rig.shown(31, /^🔔 Prevention alert · Ethoca/m);
  });
});

test("polling looks back one day at first, rereads for the lag, and catches up after downtime", async () => {
  const rig = await startSignals();
  const report = (kind, n, ago) => rig.gateway.report(signalOf(kind, n, { createdAt: rig.clock.now() - ago }));
  report("fraud_alert", 1, 25 * HOUR);
  report("dispute", 2, 23 * HOUR);
  rig.gateway.fail({ version: "reports", times: 4, fault: { kind: "status", status: 503 } });
  await rig.restart(POLLING);
  await rig.shown(2, /PayPal dispute · unauthorised payment/);
  await rig.polled();
  report("fraud_alert", 3, 3 * HOUR);
  await rig.shown(3);

  await rig.restart();
  rig.advance(50 * DAY);
  report("chargeback", 4, 49 * DAY);
  report("chargeback", 5, DAY);
  await rig.restart(POLLING);
  await Promise.all([rig.shown(4), rig.shown(5)]);
  expect(rig.messagesOf(1)).toEqual([]);
});

test("the team hears once of a report that keeps failing, and again only after it has worked", async () => {
  const rig = await startSignals();
  const fail = (fault) => rig.gateway.fail({ action: "chargebacks", times: Infinity, fault });
  const told = () => rig.posts().map((each) => `${each.channel} ${textOf(each)}`);
  const mend = fail({ kind: "status", status: 503 });
  await rig.restart(POLLING);
  await rig.polled();
  expect(told()).toEqual([]);
  rig.advance(16 * MINUTE);
  await rig.message(/report of chargebacks cannot be read/);
  mend();
  await rig.polled();

  fail({ kind: "error", code: "1.01", message: "No" });
  await rig.message(/refused the bot's credentials/);
  await rig.polled();
  await rig.idle();
  expect(told()).toEqual(Array(2).fill(expect.stringMatching(`^${TEAM} .*report of chargebacks`)));
});

test("Slack is asked about the channel while the order is read, and not again before the post", async () => {
  const rig = await startSignals();
  rig.gateway.addOrder(orderOf(1));
  rig.gateway.fail({ action: "status", fault: { kind: "delay", ms: 700 } });
  const { length } = rig.slack.calls;
  const methods = () => rig.slack.calls.slice(length).map(({ method }) => method);
  await rig.send(signalOf("fraud_alert", 1));
  await found(() => methods().length > 0);
  expect(rig.gateway.calls.filter(({ action }) => action === "list")).toEqual([]);
  await rig.shown(1);
  expect(methods().slice(0, 2)).toEqual(["conversations.info", "chat.postMessage"]);
});

test("a message appears without its order, fills in later, and follows later changes to its values", async () => {
  const rig = await startSignals();
  rig.gateway.addOrder(orderOf(1));
  const mend = rig.gateway.fail({ action: "status", times: Infinity, fault: { kind: "status", status: 503 } });
  await rig.send(signalOf("fraud_alert", 1));
  const message = await rig.shown(1, /could not be read/);
  mend();
  await rig.shown(1, /Not listed\s+buyer1/);
  await rig.operator.type("/block buyer1@example.com");
  await rig.shown(1, /Blocked\s+buyer1/);
  expect([rig.messagesOf(1), rig.slack.thread(message)]).toEqual([[message], []]);
});

test.each(["C0SHARED", "C0SECRET"])("signals for %s go to the team's channel instead", async (channel) => {
  const rig = await startSignals({ env: { FRAUDLIST_SIGNALS_CHANNEL: channel } });
  rig.gateway.addOrder(orderOf(1));
  await rig.send(signalOf("fraud_alert", 1));
  await rig.idle();
  expect(rig.messagesOf(1).map((message) => message.channel)).toEqual([TEAM]);
});

test("a webhook that is forged, too large, unreadable or of no use stores nothing", async () => {
  const rig = await startSignals();
  const [{ port }] = rig.bots;
  const alert = signed("v1", '{"id":1,"order_id":"ord_1","fraud_type":"6"}');
  const update = signed("v1", '{"order":{"order_id":"ord_1","status":"auth_failed"}}');
  const deliveries = [
    { ...alert, body: alert.body.replace("ord_1", "ord_2") },
    { ...alert, headers: {} },
    signed("v2", JSON.stringify({ padding: "x".repeat(2_000_000) })),
    signed("v1", '{"fraud_type":"6"}'),
    { ...update, headers: { ...update.headers, "solidgate-event-type": "card_gate.fraud_alert.received" } },
    signed("v2", '{"event_type":"ANTIFRAUD_RESULT_CREATED","data":{}}'),
  ];
  expect(await Promise.all(deliveries.map((each) => deliver(port, each)))).toEqual([401, 401, 413, 400, 200, 200]);
  expect(await rig.store.of(SignalOrderTable).countOpen()).toBe(0);
  expect(await deliver(port, alert)).toBe(200);
  expect(await rig.store.of(SignalOrderTable).countOpen()).toBe(1);
});

test("without a channel there is no route, no call and nothing on Home", async () => {
  const rig = await startSignals({ env: { ...POLLING, FRAUDLIST_SIGNALS_CHANNEL: "" } });
  expect(await rig.send(signalOf("fraud_alert", 1))).toBe(404);
  await rig.operator.openHome();
  expect(textOf(await found(() => rig.operator.home))).not.toMatch(/signal/i);
  expect(rig.gateway.calls.filter(({ version }) => version === "reports")).toEqual([]);
});
