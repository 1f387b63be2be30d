import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { readSettings } from "../../src/config.ts";
import { merge } from "../../src/features/signals/merge.ts";
import { sightingOf } from "../../src/features/signals/sightings.ts";
import { triggerOf } from "../../src/features/signals/signal.ts";
import { reasonText } from "../../src/features/signals/words.ts";
import { readWebhook, SolidgateV1, verifyV2Webhook } from "../../src/index.ts";
import { startSolidgateSandbox, WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { signed } from "../../src/sandbox/solidgate/signals.ts";
import { REPORTS } from "../../src/solidgate/report-wire.ts";
import { runCli } from "../support/process.ts";
import { startWorld, WORK } from "../support/world.ts";

const KEYS = {
  v1: { publicKey: WEBHOOK_ENV.SOLIDGATE_WEBHOOK_PUBLIC_KEY, secretKey: WEBHOOK_ENV.SOLIDGATE_WEBHOOK_SECRET_KEY },
  v2: WEBHOOK_ENV.SOLIDGATE_WEBHOOK_SECRET,
};

function sighting(body) {
  const { event, version } = readWebhook(KEYS, signed(body.event_type ? "v2" : "v1", JSON.stringify(body)));
  return sightingOf(event, { version, salesChannel: "main" }, 0);
}

const alert = (more) => ({ id: 71, order_id: "o", fraud_type: "6", card_scheme: "VISA", ...more });
const v2Alert = (more) => ({
  event_type: "FRAUD_ALERT_RECEIVED",
  data: { fraud_alert: { id: "f1", merchant_order_id: "o", reason_code: "6", ...more } },
});
const chargeback = (more) => ({ order: { order_id: "o" }, chargeback: { id: 72, ...more } });
const dispute = (more) => ({ dispute_id: "PP-D-1", order_id: "o", dispute_life_cycle_stage: "INQUIRY", ...more });

function mergeAll(bodies) {
  const signals = [];
  const effects = bodies.map((body) => {
    const { signal, effect } = merge(signals, sighting(body), "sig", 1);
    signals[signal.position] = signal;
    return effect;
  });
  return { reports: signals.map(({ data }) => data.report), effects };
}

test("a v2 signature may be one of two, and is over the exact bytes", () => {
  const headers = { signature: "b2xk, Ui91fyYmclDB+te0sGOeWzK3DxndUy+i9PioVjJMJUc=" };
  expect(verifyV2Webhook("wsec_example", { headers, body: '{"event_id":"1"}' })).toBe(true);
  expect(verifyV2Webhook("wsec_example", { headers, body: '{"event_id": "1"}' })).toBe(false);
});

test("a v1 webhook has to name the merchant's own key", () => {
  const { headers, body } = signed("v1", JSON.stringify(alert()));
  expect(readWebhook(KEYS, { headers: { ...headers, merchant: "wh_pk_other" }, body })).toEqual({
    kind: "bad_signature",
  });
});

test.each([
  [alert(), "Visa: card number misused", "fraud_alert"],
  [alert({ card_scheme: "MASTERCARD", fraud_type: "05" }), "Mastercard: account takeover", "fraud_alert"],
  [alert({ fraud_type: "Z", reason_code_description: "New kind" }), "Visa: New kind", "fraud_alert"],
  [alert({ fraud_type: "Z", fraud_amount: "n/a", created_at: "soon" }), "Visa: code Z", "fraud_alert"],
  [v2Alert({ reason_code: "5" }), "code 5", "fraud_alert"],
  [chargeback({ reason_code: 10.4 }), "code 10.4", "fraud_chargeback"],
  [chargeback({ reason_group: "Non-fraud", reason_code: "13.1" }), "non-fraud, code 13.1", null],
  [dispute({ reason: "UNAUTHORISED" }), "unauthorised payment", "fraud_dispute"],
  [dispute({ reason: "INCORRECT_AMOUNT" }), "incorrect amount", null],
  [{ order: { id: "o" }, alert: { id: "a", provider_name: "verifi", alert_type: "inquiry" } }, "Verifi: inquiry", null],
])("%j reads as %s", (body, words, trigger) => {
  const { report } = sighting(body);
  expect([reasonText(report), triggerOf(report)]).toEqual([words, trigger]);
});

test("in whatever order and however often they come, deliveries end as the same signals", () => {
  const stages = [
    ["1st_chb", "in_progress"],
    ["1st_chb", "reversed"],
    ["2nd_chb", "in_progress"],
    ["2nd_chb", "document_sent"],
  ].map(([type, status]) => chargeback({ type, status }));
  const all = [alert(), alert({ id: 73 }), v2Alert(), v2Alert({ id: "f2", reason_code: "06" }), ...stages];
  const orders = fc.shuffledSubarray([...all, ...all], { minLength: 2 * all.length });
  fc.assert(
    fc.property(orders, (bodies) => {
      const { reports } = mergeAll(bodies);
      const ends = reports.map(({ kind, stage, status }) => (kind === "chargeback" ? `${stage} ${status}` : kind));
      expect(ends.sort()).toEqual(["2nd_chb document_sent", "fraud_alert", "fraud_alert"]);
      expect(new Set(mergeAll([...bodies, ...bodies]).effects.slice(bodies.length))).toEqual(new Set(["none"]));
    }),
    { seed: 1 },
  );
});

test("a dispute that goes back and forth follows its own clock", () => {
  const at = (side, time) =>
    dispute({ status: `WAITING_FOR_${side}_RESPONSE`, dispute_update_time: `2026-12-01 ${time}:00:00` });
  const { effects } = mergeAll([at("BUYER", 8), at("SELLER", 9), at("BUYER", 8), at("BUYER", 10)]);
  expect(effects).toEqual(["new_signal", "new_stage", "none", "new_stage"]);
  const late = mergeAll([at("BUYER", 8), at("BUYER", 10), at("SELLER", 9)]);
  expect(late.effects).toEqual(["new_signal", "detail", "none"]);
});

test("a chargeback that has just been opened is as old as its webhook, until Solidgate gives its own time", () => {
  const now = Date.UTC(2026, 11, 10, 15);
  const timeAfter = (...all) =>
    all.reduce((known, more) => {
      const { event } = readWebhook(KEYS, signed("v1", JSON.stringify(chargeback(more))));
      return [merge(known, sightingOf(event, { version: "v1", salesChannel: "main" }, now), "sig", now).signal];
    }, [])[0].data.report.createdAt;
  const opened = { type: "1st_chb", status: "in_progress", dispute_date: "2026-12-09 00:00:00" };
  const later = { ...opened, type: "2nd_chb" };
  const reported = { ...opened, created_at: "2026-12-10 14:00:00" };
  expect([timeAfter(opened), timeAfter(opened, later)]).toEqual([now, now]);
  expect(timeAfter(later)).toBe(Date.UTC(2026, 11, 9));
  expect(timeAfter({ ...opened, dispute_date: "2026-11-01 00:00:00" })).toBe(Date.UTC(2026, 10, 8));
  for (const all of [
    [opened, reported],
    [later, reported],
    [reported, later],
  ])
    expect(timeAfter(...all)).toBe(Date.UTC(2026, 11, 10, 14));
});

test("the client reads a report through its pages, and counts the rows that it cannot read", async () => {
  const gateway = await startSolidgateSandbox();
  const { SOLIDGATE_PUBLIC_KEY: publicKey, SOLIDGATE_SECRET_KEY: secretKey, ...urls } = gateway.env;
  const options = { publicKey, secretKey, baseUrl: urls.SOLIDGATE_V1_URL, payUrl: urls.SOLIDGATE_PAY_URL };
  const v1 = new SolidgateV1({ ...options, reportsUrl: urls.SOLIDGATE_REPORTS_URL });
  onTestFinished(() => v1.close().then(gateway.close));
  for (let id = 1; id <= 2_001; id += 1) gateway.report({ kind: "chargeback", id, orderId: `ord_${id}` });
  const ids = new Set();
  for await (const { id } of v1.report("chargebacks", { from: new Date(Date.now() - 60_000), to: new Date() }))
    ids.add(id);
  expect([ids.size, gateway.calls.length, new SolidgateV1(options).hasReports]).toEqual([2_001, 2, false]);

  const orders = { a: { order_id: "o", chargebacks: [{ id: "72" }, {}] }, b: null };
  expect(REPORTS.chargebacks.reply.parse({ orders, metadata: {} })).toMatchObject({
    items: [{ id: "72" }],
    unreadable: 2,
  });
});

test.each([
  [{ FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:180d" }, /AUTHOR is required/],
  [{ FRAUDLIST_AUTO_BLOCK: "prevention_alert:email:180d" }, /must be rules/],
  [{ FRAUDLIST_AUTO_BLOCK: "fraud_alert:email+phone:180d" }, /must be rules/],
  [{ FRAUDLIST_AUTO_BLOCK: "fraud_alert:email" }, /must be rules/],
  [{ FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:1m" }, /must be rules/],
  [{ FRAUDLIST_SIGNALS_CHANNEL: "#fraud" }, /SIGNALS_CHANNEL must be a channel's id/],
  [{ FRAUDLIST_SIGNALS_POLL: "often" }, /SIGNALS_POLL must be a duration.*or off/],
  [{ FRAUDLIST_ORDERS: "true" }, /ORDERS must be a duration such as 90d; or off/],
  [{ SOLIDGATE_WEBHOOK_PUBLIC_KEY: "wh_pk_a" }, /are a pair/],
])("the settings %j are refused", (env, problem) => {
  expect(() => readSettings(env)).toThrow(problem);
});

test("doctor names the report that cannot be read, and asks for none while signals are off", async () => {
  const { env, gateway } = await startWorld();
  gateway.fail({ action: "chargebacks", times: Infinity, fault: { kind: "error", code: "1.01", message: "No" } });
  expect((await runCli(["doctor"], { env })).code).toBe(0);
  const { code, stdout } = await runCli(["doctor"], { env: { ...env, FRAUDLIST_SIGNALS_CHANNEL: WORK } });
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/ok .*fraud alerts can be read\nFAIL .*chargebacks cannot be read/),
  ]);
});
