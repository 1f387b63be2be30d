// Orders of events in which the ledger could vouch for what it lacks, keep what was erased, or let a risky value through.
import { expect, onTestFinished, test, vi } from "vitest";
import { startBot } from "../../src/app.ts";
import { readSettings } from "../../src/config.ts";
import { Scheduler } from "../../src/core/jobs/scheduler.ts";
import { createLog } from "../../src/core/log.ts";
import { LedgerKeys } from "../../src/features/orders/keys.ts";
import { ReadTable } from "../../src/features/orders/store/reads.ts";
import { ALONE } from "../privacy/support.ts";
import { erase } from "../privacy/traces.ts";
import { pass, skip, steppingThrough } from "../support/time.ts";
import { buttonsOf, DAY, eventually, found, HOUR, MINUTE, textOf } from "../support/world.ts";
import { LEDGER, loyal, orderBy, startLedger } from "./support.ts";

const NEW_SECRET = { FRAUDLIST_ORDERS_SECRET: "another secret, just as long as the first" };
const DOWN = { times: Infinity, fault: { kind: "status", status: 503 } };
const ZOE = { field: "email", value: "zoe@example.com" };

/** A replica with other settings, beside the rig's. It does none of the changes, so that a test knows who did. */
async function startBeside({ env, clock }, changed) {
  const { start } = Scheduler.prototype;
  const spy = vi.spyOn(Scheduler.prototype, "start").mockImplementationOnce(function (jobs) {
    return start.call(
      this,
      jobs.filter(({ name }) => name.startsWith("ledger")),
    );
  });
  const bot = await startBot(readSettings({ ...env, ...changed }), createLog("silent"), clock);
  spy.mockRestore();
  let stopped = null;
  const stop = () => (stopped ??= steppingThrough(bot.stop()));
  onTestFinished(stop);
  return { stop };
}

test("it is current only while webhooks come without a break, and bring every order", async () => {
  const rig = await startLedger({ switches: { reportLagMs: HOUR } });
  const { gateway, clock, advance, store } = rig;
  const now = () => ({ createdAt: clock.now(), updatedAt: clock.now() });
  const isRead = async (at) => (await store.of(ReadTable).all()).every(({ readUntil }) => readUntil >= at);
  const wait = (ms) => advance(ms) ?? found(() => isRead(clock.now() - 5 * MINUTE));
  async function hear(times) {
    for (let n = 0; n < times; n += 1) {
      await wait(9 * MINUTE);
      await rig.send(orderBy("max", 0, now()));
    }
  }
  const isCurrent = async () => /No orders in the last 90 days$/m.test(await rig.lookup("nobody@example.com"));

  await hear(9);
  expect(await isCurrent()).toBe(true);
  await wait(20 * MINUTE);
  expect(await isCurrent(), "in a silence").toBe(false);
  await hear(1);
  expect(await isCurrent(), "just after it").toBe(false);

  // Only the webhooks of card orders have been subscribed to.
  gateway.addOrder(
    orderBy("zoe", 0, {
      ...now(),
      method: "paypal-vault",
      status: "approved",
      cards: [],
      createdAt: clock.now() + MINUTE,
      updatedAt: clock.now() + MINUTE,
    }),
  );
  await hear(9);
  expect(await isCurrent(), "once a report has had an order that no webhook brought").toBe(false);
  await hear(8);
  expect(await isCurrent()).toBe(true);
  await rig.restart();
  expect(await isCurrent(), "after a restart").toBe(false);
});

test("a poll that is due all the time does not keep it from filling", async () => {
  const prepare = ({ gateway }) => void Object.assign(gateway, { latencyMs: 800 });
  const rig = await startLedger({ orders: loyal("zoe"), env: { FRAUDLIST_ORDERS_POLL: "1s" }, prepare, filled: false });
  await eventually(async () => (await rig.tries()).length, { timeout: 2 * MINUTE }).toBe(5);
});

test("an erasure on a replica with the old secret reaches what was stored under the new one", async () => {
  const rig = await startLedger({ database: "postgres", orders: loyal("zoe"), env: ALONE });
  const digest = new LedgerKeys(NEW_SECRET.FRAUDLIST_ORDERS_SECRET).ofValue(ZOE);
  const stored = async () => (await rig.tries()).filter(({ email }) => email === digest).length;
  await startBeside(rig, NEW_SECRET);
  await eventually(stored).toBe(5);
  await erase(rig, ZOE.value, null);
  expect(await stored()).toBe(0);
});

test("so does one on a replica that has the ledger off", async () => {
  const env = { ...ALONE, FRAUDLIST_ORDERS: "off" };
  const rig = await startLedger({ database: "postgres", orders: loyal("zoe"), env, filled: false });
  await pass(1_000);
  await startBeside(rig, LEDGER);
  await rig.filled();
  await erase(rig, ZOE.value, null);
  expect((await rig.tries()).filter(({ email }) => email !== null)).toEqual([]);
});

test("a replica takes the ledger back from a roll-out that was given up", async () => {
  const rig = await startLedger({ database: "postgres", orders: loyal("zoe") });
  await (await startBeside(rig, NEW_SECRET)).stop();
  expect(await rig.lookup("nobody@example.com")).not.toContain("No orders");
  rig.advance(16 * MINUTE);
  skip(MINUTE);
  await rig.filled();
  expect(await rig.lookup(ZOE.value)).toMatch(/5 paid.*complete up to/);
});

test("a replica with the old, shorter window deletes nothing that the new one has read", async () => {
  const rig = await startLedger({
    database: "postgres",
    orders: loyal("zoe"),
    env: { FRAUDLIST_ORDERS: "30d" },
    filled: false,
  });
  await rig.filled(30);
  await startBeside(rig, { FRAUDLIST_ORDERS: "90d" });
  await eventually(async () => (await rig.tries()).length).toBe(5);
  skip(MINUTE);
  await pass(1_000);
  expect(await rig.tries()).toHaveLength(5);
});

test("once the card that paid is erased, a late webhook does not make the one that failed pass for it", async () => {
  const failed = { id: "card-1", failed: true, at: Date.now() - 2 * DAY - MINUTE };
  const order = orderBy("zoe", 2, { cards: [failed, { id: "card-2" }] });
  const rig = await startLedger({ orders: [order], env: ALONE });
  await erase(rig, "card card-2", null);
  await rig.send({ ...order, status: "auth_failed", cards: [failed] });
  expect(await rig.lookup("card card-1")).toContain("0 paid · 1 declined");
});

test("an allowed value is not blocked for want of a list that could be read", async () => {
  const { operator, gateway, plant, writes } = await startLedger();
  plant(ZOE.value, { list: "pass" });
  const lift = gateway.fail({ action: "list", ...DOWN });
  await operator.type(`/block ${ZOE.value}`);
  await found(() => gateway.calls.filter(({ action }) => action === "list").length > 2);
  lift();
  await operator.told("on an allow list");
  expect(writes()).toEqual([]);
});

test("whoever Slack could not reach for a day still learns what was not blocked", async () => {
  const { operator, slack, store, advance } = await startLedger({ orders: loyal("zoe") });
  slack.faultFor = ({ method }) => (/^chat\.|^response_url/.test(method) ? DOWN.fault : undefined);
  const drafts = async () => (await store.changes.draftsBefore(Number.MAX_SAFE_INTEGER)).length;
  await operator.type(`/block ${ZOE.value}`);
  await eventually(drafts).toBe(1);
  advance(25 * HOUR);
  await eventually(drafts).toBe(0);
  slack.faultFor = null;
  advance(5 * MINUTE);
  const told = await operator.told("Not blocked yet");
  expect(textOf(told)).toMatch(/ask for the block again.*zoe@example.com/s);
  expect(buttonsOf(told)).toEqual([]);
});
