// A quiet channel looks like good news. Status and the metrics say when it is not.
import { describe, expect, test } from "vitest";
import { EVERY_SECOND, startMirrored } from "../mirror/support.ts";
import { signalOf, startSignals } from "../signals/support.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { found, HOUR, MINUTE, TEAM, textOf } from "../support/world.ts";

const env = { METRICS_PORT: "0" };
const statusOf = async ({ viewer }) => textOf(await viewer.ask("/fraudlist status", "Status"));
const metricsOf = async ({ bots }) => (await fetch(`http://127.0.0.1:${bots[0].metricsPort}/metrics`)).text();
const metric = (rig, line) => found(async () => (await metricsOf(rig)).includes(`\n${line}\n`));

describe.each(DATABASES)("on %s", (database) => {
  test("an alarm that the archived team's channel cannot take shows until it is posted", async () => {
    const rig = await startMirrored({ database, env, mirror: EVERY_SECOND });
    expect(await statusOf(rig)).toMatch(/all is well.*0 messages still to send/s);
    rig.slack.channels.get(TEAM).archived = true;
    rig.plant("a@example.com", { list: "pass" });
    await metric(rig, "fraudlist_undelivered_alarms 1");
    expect(await statusOf(rig)).toMatch(/needs attention.*FRAUDLIST_CHANNEL is archived.*including 1 alarm/s);

    rig.slack.channels.get(TEAM).archived = false;
    rig.advance(MINUTE);
    await metric(rig, "fraudlist_undelivered_messages 0");
    expect(rig.alarms()).toHaveLength(1);
    expect(await statusOf(rig)).not.toMatch(/archived|could not be posted/);
  });
});

test("a request that the channel refuses for a reason that Slack does not show beforehand needs attention", async () => {
  const rig = await startRig({ env });
  const fault = { kind: "error", error: "restricted_action" };
  rig.slack.fail({ method: "chat.postMessage", times: Infinity, when: ({ args }) => args.channel === TEAM, fault });
  await rig.operator.type("/allow a@example.com");
  await metric(rig, "fraudlist_undelivered_messages 1");
  expect(await statusOf(rig)).toMatch(/needs attention.*1 message could not be posted\./s);
});

test("a wrong webhook key shows beside the version that works, and passes when one is accepted", async () => {
  const rig = await startSignals({ env });
  await rig.restart({ SOLIDGATE_WEBHOOK_SECRET_KEY: "wh_sk_mistyped" });
  await metric(rig, 'fraudlist_webhooks_total{status="401"} 0');
  for (const version of ["v1", "v2"]) await rig.send(signalOf("fraud_alert", 1), version);
  const status = await statusOf(rig);
  expect(status).toMatch(/needs attention.*❌ Webhooks from v1: none accepted, last refused .*WEBHOOK_SECRET_KEY/s);
  expect(status).toMatch(/✅ Webhooks from v2: last accepted .* ago, none refused/);
  await metric(rig, 'fraudlist_webhooks_total{status="401"} 1');

  await rig.restart();
  rig.advance(MINUTE);
  await rig.send(signalOf("fraud_alert", 1), "v1");
  expect(await statusOf(rig)).toMatch(/all is well.*✅ Webhooks from v1: last accepted .* last refused/s);
});

test("a report's unreadable rows need attention, and so does a report that has fallen behind", async () => {
  const rig = await startSignals({ env: { ...env, FRAUDLIST_SIGNALS_POLL: "1s" } });
  await rig.polled();
  expect(await statusOf(rig)).toContain("all is well");
  for (const n of [1, 2]) rig.gateway.report(signalOf("chargeback", n, { orderId: "" }));
  await metric(rig, "fraudlist_unreadable_report_rows 2");
  expect(await statusOf(rig)).toMatch(/needs attention.*❌ The report of chargebacks.*2 unreadable rows/s);

  rig.gateway.fail({ action: "fraud-alerts", times: Infinity, fault: { kind: "status", status: 503 } });
  rig.advance(HOUR);
  expect(await statusOf(rig)).toMatch(/❌ The report of fraud alerts is read up to .* That is behind/);
});
