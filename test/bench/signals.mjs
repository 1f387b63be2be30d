import { setTimeout as sleep } from "node:timers/promises";
import { createLog } from "../../dist/core/log.js";
import { Store } from "../../dist/core/store/store.js";
import { SignalOrderTable } from "../../dist/features/signals/store/orders.js";
import { WEBHOOK_ENV } from "../../dist/sandbox/solidgate/index.js";
import { roundTrips } from "./latency.mjs";
import { atRate, CHANNEL, DATABASES, medianOf, onStage, percentile } from "./stage.mjs";

const env = { ...WEBHOOK_ENV, FRAUDLIST_SIGNALS_CHANNEL: CHANNEL };
/** Set BENCH_SIGNALS for a shorter flood. */
const FLOOD = { signals: Number(process.env.BENCH_SIGNALS ?? 10_000), perSecond: 200, commandsPerSecond: 20 };
/** With as many to warm up, this makes the ten in a minute that get messages of their own. */
const RUNS = 5;

function alertOn(gateway, n) {
  const values = {
    email: `buyer${n}@example.com`,
    ip: "203.0.113.7",
    customerId: `cust_${n}`,
    cards: [{ id: `card-${n}` }],
  };
  gateway.addOrder({ id: `ord_${n}`, status: "settle_ok", amount: 1999, currency: "USD", ...values });
  return { kind: "fraud_alert", id: n + 1, orderId: `ord_${n}` };
}

function timeToScreen(report) {
  return onStage({ env }, async (stage) => {
    const { gateway, port, timeToAnswer } = stage;
    const { gatewayMs, slackMs } = await roundTrips(stage);
    const shownMs = await medianOf(RUNS, (n) =>
      timeToAnswer(() => gateway.sendWebhook(port, alertOn(gateway, n)), new RegExp(`Not listed\\s+buyer${n}@`)),
    );
    const name = "A webhook until its values and verdicts show, against three gateway round trips and a Slack call";
    report.ratio(name, shownMs, 3 * gatewayMs + slackMs, "ms", 1);
  });
}

function flood(report, database) {
  return onStage({ env, database }, async ({ gateway, port, settings, type }) => {
    const seconds = FLOOD.signals / FLOOD.perSecond;
    await atRate(FLOOD.commandsPerSecond, 2, (n) => type(`/block warm${n}@example.com`));
    await sleep(1_000);
    const [, acks] = await Promise.all([
      atRate(FLOOD.perSecond, seconds, (n) => gateway.sendWebhook(port, alertOn(gateway, n))),
      atRate(FLOOD.commandsPerSecond, seconds, (n) => type(`/block a${n}@example.com`)),
    ]);
    // None is sent twice, so one that was refused counts as lost.
    const store = await Store.open(settings.DATABASE_URL, createLog("silent"));
    const kept = await store
      .of(SignalOrderTable)
      .countOpen()
      .finally(() => store.close());
    const sent = FLOOD.signals.toLocaleString("en");
    report.limit(`Signals lost of ${sent} at 200 a second, on ${database}`, FLOOD.signals - kept, "", 0);
    const times = acks.map(({ acked, body, ackMs }) => (acked && !body?.text ? ackMs : Infinity));
    report.limit("99th percentile of people's acks meanwhile", percentile(times, 0.99), "ms", 250);
  });
}

export async function signals(report) {
  await timeToScreen(report);
  for (const database of DATABASES) await flood(report, database);
}
