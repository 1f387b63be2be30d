// What rules do, and what an order's message says, when signals meet what people have done to the same values.

import { describe, expect, test } from "vitest";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { SignalOrderTable } from "../../src/features/signals/store/orders.ts";
import { erase } from "../privacy/traces.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, textOf, WORK } from "../support/world.ts";
import { orderOf, RULES, signalOf, startSignals } from "./support.ts";

const [EMAIL, CARD, IP] = ["buyer1@example.com", "card-1", "203.0.113.7"];
const TWO_RULES = "fraud_alert:email:30d,fraud_chargeback:email+card:1y";

async function start(rules, { env, ...options } = {}) {
  const withRules = rules && { ...RULES, FRAUDLIST_AUTO_BLOCK: rules };
  const rig = await startSignals({ ...options, env: { FRAUDLIST_APPROVAL_FOR: "none", ...withRules, ...env } });
  rig.gateway.addOrder(orderOf(1));
  const quietAfter = (doing) => doing.then(rig.idle);
  return {
    ...rig,
    signal: (kind, n = 1, more = {}) => quietAfter(rig.send(signalOf(kind, n, more))),
    typed: (text) => quietAfter(rig.colleague.type(text)),
    /** The live blocks, each with the days that it has left. */
    blocks: () =>
      Object.fromEntries(
        rig.gateway
          .entries({ list: "reject" })
          .map(({ value, expiresAt }) => [value, expiresAt && Math.round((expiresAt - rig.clock.now()) / DAY)])
          .filter(([, days]) => days === null || days > 0),
      ),
    async pressBlock(message) {
      await rig.operator.click(message, "Block");
      await rig.operator.seesModal(/Values to block/);
      await quietAfter(rig.operator.submit());
    },
  };
}

const A_YEAR = expect.toSatisfy((days) => days === 365 || days === 366);

describe.each(DATABASES)("on %s", (database) => {
  test("each rule acts once for an order, even if it is reworded", async () => {
    const rig = await start(TWO_RULES, { database });
    await rig.signal("fraud_alert");
    expect(rig.blocks()).toEqual({ [EMAIL]: 30 });
    await rig.signal("chargeback");
    expect(rig.blocks()).toEqual({ [EMAIL]: A_YEAR, [CARD]: A_YEAR });
    await rig.shown(1, /Blocked by a rule.*30d` blocked 1 value.*1y` blocked 1 value and extended 1 block/s);

    const { length } = rig.writes();
    await rig.restart({ FRAUDLIST_AUTO_BLOCK: "fraud_alert:email+ip:2y,fraud_chargeback:ip:2y" });
    await rig.signal("chargeback", 1, { stage: "2nd_chb" });
    await rig.signal("fraud_alert", 1, { id: 2, code: "1" });
    expect(rig.writes()).toHaveLength(length);
  });

  test("values that people unblocked are left to them, whatever else of the order is blocked", async () => {
    const rig = await start("fraud_chargeback:email+card:1y", { database });
    rig.plant(IP, { field: "ip_address" });
    await rig.signal("fraud_alert");
    const message = await rig.shown(1, /buyer1/);
    await rig.pressBlock(message);
    await rig.typed(`/unblock ${EMAIL}`);
    await rig.shown(1, /Block partly lifted/);
    await rig.typed(`/unblock card ${CARD}`);
    await rig.shown(1, /Block lifted/);
    expect(buttonsOf(message)).toEqual(["Block…"]);

    await rig.signal("chargeback");
    expect(rig.blocks()).toEqual({ [IP]: null });
    await rig.shown(1, /^🚨 Fraud chargeback.*blocked nothing.*email is left for a person: someone unblocked it/ms);
    expect(buttonsOf(message)).toEqual(["Block…", "Dismiss"]);
  });
});

test.each([
  ["a command", (rig) => rig.typed(`/unblock ${EMAIL}`)],
  ["the Hub, before any sweep", (rig) => rig.gateway.deleteEntry(rig.gateway.entries()[0].id)],
  ["a command, long before the chargeback", (rig) => rig.typed(`/unblock ${EMAIL}`).then(() => rig.advance(40 * DAY))],
])("the second rule leaves a value that was lifted by %s, and blocks the other", async (_, lift) => {
  const rig = await start(TWO_RULES);
  await rig.signal("fraud_alert");
  await lift(rig);
  await rig.signal("chargeback");
  expect(rig.blocks()).toEqual({ [CARD]: A_YEAR });
  expect(buttonsOf(await rig.shown(1, /email is left for a person: someone unblocked it/))).toContain("Dismiss");
});

test.each([
  ["ran out", (rig) => rig.advance(40 * DAY)],
  ["was extended", (rig) => rig.typed(`/block ${EMAIL} 60d`)],
  ["was lifted and made again", (rig) => rig.typed(`/unblock ${EMAIL}`).then(() => rig.typed(`/block ${EMAIL} 7d`))],
])("the second rule acts on a value whose block %s", async (_, meanwhile) => {
  const rig = await start(TWO_RULES);
  await rig.signal("fraud_alert");
  await meanwhile(rig);
  await rig.signal("chargeback");
  expect(rig.blocks()).toEqual({ [EMAIL]: A_YEAR, [CARD]: A_YEAR });
});

test("an extension that was undone is not made again by the second rule", async () => {
  const rig = await start(TWO_RULES);
  rig.plant(EMAIL, { expiresAt: rig.clock.now() + 2 * DAY });
  await rig.signal("fraud_alert");
  await rig.operator.click(await found(() => rig.posts().find((each) => buttonsOf(each).includes("Undo"))), "Undo");
  await rig.shown(1, /undid the block/);
  await rig.signal("chargeback");
  expect(rig.blocks()).toEqual({ [EMAIL]: 2, [CARD]: A_YEAR });
});

describe("with a mirror that sweeps hourly", () => {
  async function watched(stock) {
    const rig = await start(TWO_RULES, { env: { FRAUDLIST_SYNC_INTERVAL: "1s", FRAUDLIST_SWEEP_INTERVAL: "1h" } });
    const recorded = (type) => found(async () => (await rig.events()).some((event) => event.type === type));
    await found(async () => (await rig.store.of(MirrorSources).all()).some(({ sweptAt }) => sweptAt !== null));
    await stock?.(rig);
    return { ...rig, recorded, entryId: () => rig.gateway.entries().find(({ value }) => value === EMAIL).id };
  }

  test("a block from before the order that the Hub has just deleted counts as lifted", async () => {
    const rig = await watched((rig) => rig.typed(`/block ${EMAIL} 90d`));
    rig.advance(MINUTE);
    rig.gateway.addOrder(orderOf(2, { email: EMAIL }));
    rig.gateway.deleteEntry(rig.entryId());
    await rig.signal("fraud_alert", 2);
    expect(rig.blocks()).toEqual({});
    await rig.shown(2, /someone unblocked it/);
  });

  test("a block that the Hub has deleted and made again does not", async () => {
    const rig = await watched();
    await rig.signal("fraud_alert");
    rig.gateway.deleteEntry(rig.entryId());
    rig.advance(MINUTE);
    rig.plant(EMAIL, { expiresAt: rig.clock.now() + 7 * DAY });
    await rig.recorded("added_outside");
    rig.advance(2 * HOUR);
    await rig.recorded("removed_outside");
    await rig.signal("chargeback");
    expect(rig.blocks()).toEqual({ [EMAIL]: A_YEAR, [CARD]: A_YEAR });
  });

  test("an undone extension stays undone when the Hub rewords the block", async () => {
    const rig = await watched((rig) => rig.typed(`/block ${EMAIL} 2d`));
    await rig.signal("fraud_alert");
    const extension = await found(() => rig.posts().findLast((each) => buttonsOf(each).includes("Undo")));
    await rig.operator.click(extension, "Undo");
    await rig.shown(1, /undid the block/);
    rig.gateway.editEntry(rig.entryId(), { description: "good customer" });
    rig.advance(2 * HOUR);
    await rig.recorded("edited_outside");
    await rig.signal("chargeback");
    expect(rig.blocks()).toEqual({ [EMAIL]: 2, [CARD]: A_YEAR });
  });
});

test("an unblock spares the orders that were made before it, but not one that is made afterwards", async () => {
  const rig = await start("fraud_alert:email:30d");
  await rig.typed(`/block ${EMAIL} 7d`);
  await rig.typed(`/unblock ${EMAIL}`);
  rig.advance(HOUR);
  await rig.signal("fraud_alert");
  expect(rig.blocks()).toEqual({});
  rig.gateway.addOrder(orderOf(2, { email: EMAIL }));
  await rig.signal("fraud_alert", 2);
  expect(rig.blocks()).toEqual({ [EMAIL]: 30 });
});

test("a rule leaves a value that was blocked and unblocked while the order could not be read", async () => {
  const rig = await start("fraud_alert:email+card:30d");
  const mend = rig.gateway.fail({ action: "status", times: Infinity, fault: { kind: "status", status: 503 } });
  await rig.send(signalOf("fraud_alert", 1));
  await rig.colleague.type(`/block ${EMAIL} 7d`);
  await found(() => EMAIL in rig.blocks());
  await rig.colleague.type(`/unblock ${EMAIL}`);
  await found(() => !(EMAIL in rig.blocks()));
  mend();
  rig.advance(MINUTE);
  await rig.idle();
  expect(rig.blocks()).toEqual({ [CARD]: 30 });
});

test("an hour-old rule acts on a new chargeback that is dated yesterday's midnight, but not on last month's", async () => {
  const rig = await start(TWO_RULES);
  rig.gateway.addOrder(orderOf(2));
  rig.advance(HOUR);
  await rig.signal("chargeback", 2, { createdAt: rig.clock.now() - 30 * DAY });
  await rig.signal("chargeback");
  expect(rig.blocks()).toEqual({ [EMAIL]: A_YEAR, [CARD]: A_YEAR });
});

test.each([
  [[EMAIL, CARD], /Already blocked · .*found 2 values already blocked/s],
  [[EMAIL], /Blocked by.*blocked 1 value and found 1 value already blocked/s],
])("Block says what it did when a colleague has blocked %j", async (values, words) => {
  const rig = await start();
  await rig.signal("fraud_alert");
  for (const value of values) await rig.typed(`/block ${value === CARD ? "card " : ""}${value} forever`);
  await rig.pressBlock(await rig.shown(1, /buyer1/));
  expect(buttonsOf(await rig.shown(1, words))).toEqual([]);
});

test("/block order closes that order's signal, and Undo opens it again", async () => {
  const rig = await start();
  await rig.signal("fraud_alert");
  await rig.operator.type("/block order ord_1 7d");
  await rig.operator.seesModal(/Values to block/);
  await rig.operator.submit();
  const message = await rig.shown(1, /Blocked by.*U0OPERATOR.*blocked 2 values/s);
  expect([buttonsOf(message), await rig.store.of(SignalOrderTable).countOpen()]).toEqual([[], 0]);
  await rig.operator.click(await found(() => rig.posts().find((each) => buttonsOf(each).includes("Undo"))), "Undo");
  expect(buttonsOf(await rig.shown(1, /undid the block/))).toEqual(["Block…", "Dismiss"]);
});

test("a form with two orders closes only the one whose values were ticked", async () => {
  const rig = await start();
  // Only an email and a card start ticked.
  rig.gateway.addOrder(orderOf(2, { email: undefined, cards: [], ip: "203.0.113.8" }));
  for (const n of [1, 2]) await rig.signal("fraud_alert", n);
  await rig.operator.shortcut(
    "check_message",
    rig.slack.post({ channel: WORK, text: "Fraud on order ord_1 and order ord_2" }),
  );
  await rig.operator.seesModal(/ord_1.*ord_2.*Values to block/s);
  await rig.operator.submit();
  await rig.shown(1, /Blocked by/);
  await rig.idle();
  const other = await rig.shown(2);
  expect([buttonsOf(other), textOf(other)]).toEqual([["Block…", "Dismiss"], expect.not.stringMatching(/blocked \d/)]);
});

test("a block that ran out is not said to have been lifted", async () => {
  const rig = await start("fraud_chargeback:email:1d");
  await rig.signal("chargeback");
  rig.advance(2 * DAY);
  await rig.signal("chargeback", 1, { status: "accepted" });
  expect(textOf(await rig.shown(1, /No longer blocked/))).not.toMatch(/lifted|unblocked/);
});

test("with v2's key alone an alert says that orders cannot be read, and offers only Dismiss", async () => {
  const rig = await start(TWO_RULES, { versions: "v2" });
  await rig.send(signalOf("fraud_alert", 1), "v2");
  const message = await rig.shown(1, /Orders cannot be read without Solidgate's v1 keys/);
  expect([buttonsOf(message), textOf(message)]).toEqual([["Dismiss"], expect.not.stringContaining("fills this in")]);
  await rig.operator.openHome();
  await rig.operator.seesHome(/Open signals.*ord_1/s);
  expect(JSON.stringify(rig.operator.home)).not.toContain("signal_block");
});

test("after a week of trying, the message no longer promises the order's values", async () => {
  const rig = await start();
  await rig.send(signalOf("fraud_alert", 404));
  await rig.shown(404, /tries again for a week/);
  rig.advance(8 * DAY);
  await rig.shown(404, /tried for a week, and has stopped/);
});

test("a chargeback says why no rule blocks a value that was erased after the order's first signal", async () => {
  const rig = await start("fraud_chargeback:email+card:1y");
  await rig.signal("prevention_alert");
  await erase(rig, EMAIL, null);
  await rig.signal("chargeback");
  expect(rig.blocks()).toEqual({ [CARD]: A_YEAR });
  const message = await rig.shown(1, /Erased from the bot's records.*not blocked by any rule: the order's email/);
  expect(textOf(message)).not.toContain(EMAIL);
});

test("a later signal does not bring an erased value back to an order that had not been read", async () => {
  const rig = await start("fraud_alert:email+card:30d");
  const mend = rig.gateway.fail({ action: "status", times: Infinity, fault: { kind: "status", status: 503 } });
  await rig.send(signalOf("fraud_alert", 1));
  await erase(rig, EMAIL, null);
  rig.advance(MINUTE);
  await rig.send(signalOf("prevention_alert", 1));
  mend();
  rig.advance(MINUTE);
  await rig.idle();
  expect(rig.blocks()).toEqual({ [CARD]: 30 });
  expect(textOf(await rig.shown(1, /Erased from the bot's records/))).not.toContain(EMAIL);
});

test("a rule blocks an erased customer whose order's first signal is a new chargeback", async () => {
  const rig = await start("fraud_chargeback:email:1y");
  await erase(rig, EMAIL, null);
  rig.advance(MINUTE);
  await rig.signal("chargeback");
  expect(rig.blocks()).toEqual({ [EMAIL]: A_YEAR });
});

test.each(["#1001", "1001"])("/lookup order #1001 finds the declined order %s, and says when and why", async (id) => {
  const rig = await start();
  const declined = { status: "auth_failed", declined: true, declineCode: "4.02" };
  rig.gateway.addOrder(orderOf(1, { id, ...declined, createdAt: Date.UTC(2026, 11, 1, 10) }));
  const answer = await rig.operator.ask("/lookup order #1001");
  expect(textOf(answer)).toMatch(new RegExp(`Order ${id} · .*Declined: stolen card, code 4.02`, "s"));
  expect(JSON.stringify(answer)).toContain("2026-12-01 10:00 UTC");
  expect(textOf(await rig.operator.ask("/lookup order #1002"))).toMatch(/#1002.* was not found/);
});
