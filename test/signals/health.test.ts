import { describe, expect, test } from "vitest";
import { readSettings } from "../../src/config.ts";
import { readHealth, unreadableRows } from "../../src/features/signals/health.ts";
import { healthOf, isRefusing } from "../../src/features/webhooks/health.ts";
import { webhookSourcesOf } from "../../src/features/webhooks/settings.ts";
import { deliver, signed } from "../../src/sandbox/solidgate/signals.ts";
import { DATABASES } from "../support/databases.ts";
import { DAY, found, HOUR, MINUTE } from "../support/world.ts";
import { signalOf, startSignals } from "./support.ts";

const webhooksOf = ({ store, env }) =>
  Promise.all(webhookSourcesOf(readSettings(env)).all.map((source) => healthOf(store, source)));
const refusing = async (rig) =>
  (await webhooksOf(rig))
    .filter((each) => isRefusing(each, rig.clock.now()))
    .map(({ version, refused }) => `${version} ${refused.cause}`);

describe.each(DATABASES)("on %s", (database) => {
  test("a wrong webhook key shows while the other version works, and through a restart, until it is mended", async () => {
    const rig = await startSignals({ database });
    await rig.restart({ SOLIDGATE_WEBHOOK_SECRET_KEY: "wh_sk_mistyped" });
    expect(await rig.send(signalOf("fraud_alert", 1), "v1")).toBe(401);
    expect(await rig.send(signalOf("fraud_alert", 1), "v2")).toBe(200);
    await rig.restart();
    expect(await webhooksOf(rig)).toMatchObject([{ acceptedAt: null }, { acceptedAt: expect.any(Number) }]);
    expect(await refusing(rig)).toEqual(["v1 bad_signature"]);
    rig.advance(MINUTE);
    expect(await rig.send(signalOf("fraud_alert", 1), "v1")).toBe(200);
    expect(await refusing(rig)).toEqual([]);
  });
});

test("an unreadable webhook shows for a day, even though others are accepted", async () => {
  const rig = await startSignals();
  expect(await deliver(rig.bots[0].port, signed("v1", '{"fraud_type":"6"}'))).toBe(400);
  rig.advance(MINUTE);
  await rig.send(signalOf("fraud_alert", 1));
  expect(await refusing(rig)).toEqual(["v1 unreadable"]);
  rig.advance(DAY);
  expect(await refusing(rig)).toEqual([]);
});

test("a report's unreadable rows are counted, and still show after it has moved past them", async () => {
  const rig = await startSignals({ env: { FRAUDLIST_SIGNALS_POLL: "1s" } });
  const counts = async () => (await readHealth(rig.store)).map((each) => unreadableRows(each, rig.clock.now()));
  for (const n of [1, 2]) rig.gateway.report(signalOf("chargeback", n, { orderId: "" }));
  await found(async () => (await counts()).includes(2));
  rig.advance(7 * HOUR);
  await rig.polled();
  expect(await counts()).toEqual([2, 0, 0]);
  rig.advance(DAY + HOUR);
  expect(await counts()).toEqual([0, 0, 0]);
});
