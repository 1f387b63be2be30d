import { sql } from "kysely";
import { expect, test } from "vitest";
import { ALONE } from "../privacy/support.ts";
import { erase, preview, tracesOf } from "../privacy/traces.ts";
import { RULES } from "../signals/support.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, textOf, WORK } from "../support/world.ts";
import { DECLINED, loyal, orderBy, reported, sharing, startLedger } from "./support.ts";

const IP = "203.0.113.7";
const SIGNALS = { FRAUDLIST_SIGNALS_CHANNEL: WORK, FRAUDLIST_SIGNALS_POLL: "off" };

test.each(DATABASES)(
  "the other values are blocked at once, and a risky one by Block anyway alone (%s)",
  async (database) => {
    const rig = await startLedger({ database, orders: [...loyal("zoe"), ...sharing(IP)] });
    const { operator, card, values } = rig;
    const offer = await operator.ask(`/block zoe@example.com thief@example.com ${IP} 7d fraud`, "Not blocked yet");
    expect(textOf(offer)).toMatch(
      /other 1 value goes ahead.*zoe@.*long-standing.*5 paid.*203.0.113.7.*several good.*shared by 3/s,
    );
    await card(/Blocked.*thief@example.com.*leaves out 2 risky values/s);
    expect(values("reject")).toEqual(["thief@example.com"]);

    const stale = structuredClone(offer);
    await Promise.all([operator.click(stale, "Block anyway"), operator.click(stale, "Block anyway")]);
    await card(/Blocked 2 values until.*Block anyway/s);
    await rig.settled();
    expect(values("reject").sort()).toEqual([IP, "thief@example.com", "zoe@example.com"]);
    expect((await rig.events()).filter(({ type }) => type === "requested").map(({ detail }) => detail.note)).toEqual([
      "block: fraud",
      "block anyway: fraud",
    ]);
  },
);

test("a value is risky only as the rule says", async () => {
  const paidWith = (ip, ...days) => days.map((each, n) => orderBy(`${ip}-${n}`, each, { ip }));
  const [five, ring, elsewhere] = [loyal("reported"), paidWith("192.0.2.4", 5, 5, 5), orderBy("192.0.2.4-0", 9)];
  const orders = [
    ...[...loyal("loyal"), ...five, ...ring, elsewhere],
    ...[80, 60, 40, 20].map((days) => orderBy("four", days)),
    ...[29, 20, 10, 5, 2].map((days) => orderBy("recent", days)),
    ...loyal("declined", DECLINED),
    ...paidWith("192.0.2.1", 5, 5, 1.1),
    ...paidWith("192.0.2.2", 5, 5, 0.9),
    ...[5, 4, 3].map((days) => orderBy("one", days, { ip: "192.0.2.3", customerId: `cus_${days}` })),
  ];
  const notFraud = reported("chargeback", orders[0], { reason: "Consumer dispute", code: "13.1" });
  const signals = [reported("fraud_alert", five[0]), reported("chargeback", elsewhere), notFraud];
  const { operator, plant, card, values } = await startLedger({ orders, signals });
  plant("friend@example.com", { list: "pass" });

  const risky = ["loyal@example.com", "friend@example.com", "192.0.2.1"];
  const others = [
    ...["reported", "four", "recent", "declined"].map((who) => `${who}@example.com`),
    ...[2, 3, 4].map((n) => `192.0.2.${n}`),
  ];
  expect(textOf(await operator.ask(`/block ${[...risky, ...others].join(", ")} 1d`, "3 values are risky"))).toContain(
    "on an allow list",
  );
  await card("Blocked 7");
  expect(values("reject").sort()).toEqual(others.sort());
});

test("a form is checked as a command is; Cancel blocks nothing, and nothing is posted in a channel", async () => {
  const orders = loyal("zoe");
  const { operator, writes, cards, settled } = await startLedger({ orders });
  await operator.type(`/block order ${orders[0].id}`);
  expect(textOf(await operator.seesModal("Values to block"))).toMatch(/zoe@example.com +📊 5 paid/);
  const offer = await operator.answerTo(() => operator.submit(), "2 values are risky");
  const stale = structuredClone(offer);
  expect(await operator.turn(offer, "Cancel")).toContain("has not been blocked");
  await operator.answerTo(() => operator.click(stale, "Block anyway"), "cancelled already");
  await settled();
  expect([writes(), cards()]).toEqual([[], []]);
});

test("the check costs a block no call, and asks nothing of an allow or of a value that is blocked already", async () => {
  const { operator, gateway, plant, card } = await startLedger({
    orders: [...loyal("zoe"), ...loyal("max")],
    env: ALONE,
  });
  plant("zoe@example.com");
  const calls = () => gateway.calls.filter(({ version }) => version === "v1").map(({ action }) => action);
  await operator.type("/block thief@example.com");
  await card("Blocked");
  expect(calls()).toEqual(["list", "create"]);
  await operator.type("/block zoe@example.com 1d");
  await card(/already blocked/i);
  await operator.type("/allow max@example.com");
  await card("Allowed");
  expect(operator.privateMessages).toEqual([]);
});

test("a request for approval shows the evidence, and Block anyway does not get round the policy", async () => {
  const { operator, approver, card, values } = await startLedger({
    orders: loyal("zoe"),
    env: { FRAUDLIST_APPROVAL_FOR: "block" },
  });
  await operator.click(await operator.ask("/block zoe@example.com", "risky"), "Block anyway");
  await approver.click(await card(/📊 5 paid \(99.95 USD\).*needs a second person/s), "Approve");
  await card(/Blocked.*Approved by/s);
  expect(values("reject")).toEqual(["zoe@example.com"]);
});

test("a broken ledger holds up no block and no lookup, and both say so", async () => {
  const { operator, store, card, lookup, values } = await startLedger({ orders: loyal("zoe") });
  await sql`alter table ledger_tries rename to broken`.execute(store.session.db);
  await operator.type("/block zoe@example.com");
  await card(/Blocked.*not checked against the orders/s);
  expect(values("reject")).toEqual(["zoe@example.com"]);
  expect(await lookup("zoe@example.com")).toMatch(/Blocked.*The ledger did not answer/s);
});

test("nor does a ledger that hangs, however many ask it", async () => {
  const { operator, store, values } = await startLedger({ database: "postgres", orders: loyal("zoe") });
  await store.transaction(async ({ session: { db } }) => {
    await sql`set local idle_in_transaction_session_timeout = 0; lock table ledger_tries`.execute(db);
    await Promise.all(Array.from({ length: 15 }, (_, n) => operator.type(`/block thief${n}@example.com`)));
    await expect.poll(() => values("reject")).toHaveLength(15);
  });
});

test("an import's preview totals the orders, and its risky values wait for Block anyway", async () => {
  const orders = [...loyal("zoe"), orderBy("thief", 1, { ...DECLINED, ip: IP })];
  const rig = await startLedger({ orders });
  const { operator, card, values } = rig;
  const shown = await preview(rig, "list.csv", `email,ip\nzoe@example.com,\nthief@example.com,${IP}`);
  expect(textOf(shown)).toMatch(/2 new · 1 risky.*5 paid \(99.95 USD\) · 1 declined · 2 customers/s);
  await operator.click(shown, "Import 2 values");
  await card("Imported");
  expect(values("reject")).toEqual(["thief@example.com", IP]);
  await operator.click(await operator.told("this value is risky"), "Block anyway");
  await card(/Imported.*zoe@example.com/s);
});

test("a signal shows the evidence; its rule blocks the reported customer, and leaves a shared address to people", async () => {
  const orders = [...loyal("zoe", { ip: IP }), ...sharing(IP)];
  const env = { ...SIGNALS, ...RULES, FRAUDLIST_AUTO_BLOCK: "fraud_alert:email+ip:30d" };
  const { gateway, bots, message, card, values } = await startLedger({ orders, env });
  await gateway.sendWebhook(bots[0].port, reported("fraud_alert", orders[4]), "v2");
  await card("Blocked");
  const signal = await message("The IP address is left for a person: good customers have paid with it");
  expect(textOf(signal)).toMatch(
    /zoe@example.com email\s+📊 5 paid \(99.95 USD\) · 1 fraud alert.*8 paid.*shared by 4 customers/s,
  );
  expect(buttonsOf(signal)).toContain("Related");
  expect(values("reject")).toEqual(["zoe@example.com"]);
});

test("a value that waits for Block anyway can be erased, and its button then blocks nothing", async () => {
  const rig = await startLedger({ orders: loyal("zoe"), env: ALONE });
  const offer = await rig.operator.ask("/block zoe@example.com", "risky");
  await erase(rig, "zoe@example.com", null);
  expect(await tracesOf(rig, "zoe@")).toEqual([]);
  await rig.operator.answerTo(() => rig.operator.click(offer, "Block anyway"), "cancelled already");
  expect(rig.writes()).toEqual([]);
});
