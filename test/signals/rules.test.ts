import { describe, expect, test } from "vitest";
import { SignalOrderTable } from "../../src/features/signals/store/orders.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, found, HOUR, MINUTE, TEAM, textOf } from "../support/world.ts";
import { orderOf, RULES, signalOf, startSignals } from "./support.ts";

async function withRules({ env, ...options } = {}) {
  const rig = await startSignals({ ...options, env: { ...RULES, ...env } });
  for (let n = 1; n <= 8; n += 1) rig.gateway.addOrder(orderOf(n));
  const withButton = (label) => found(() => rig.posts().find((each) => buttonsOf(each).includes(label)));
  return { ...rig, withButton };
}

describe.each(DATABASES)("on %s", (database) => {
  const replicas = database === "postgres" ? 2 : 1;

  test("a rule blocks once, any operator undoes it, and it does not come back", async () => {
    const rig = await withRules({ database, replicas });
    await Promise.all(["v1", "v2"].map((version) => rig.send(signalOf("fraud_alert", 1), version)));
    const message = await rig.shown(1, /Blocked by a rule/);
    const written = {
      createdBy: "rules@staff.example",
      description: "Order ord_1: fraud alert (Visa: card number misused)",
    };
    expect(rig.gateway.entries()).toMatchObject(
      ["buyer1@example.com", "card-1"].map((value) => ({ value, ...written })),
    );
    const history = textOf(await rig.operator.ask("/fraudlist history"));
    expect(history).toContain("fraud_alert:email+card:180d");
    expect(history).not.toContain("<@fraud");

    const change = await rig.withButton("Undo");
    await rig.viewer.answerTo(() => rig.viewer.click(change, "Undo"), /read-only/);
    await rig.colleague.click(change, "Undo");
    await rig.shown(1, /<@U0COLLEAGUE> undid the block/);
    await rig.send(signalOf("chargeback", 1));
    await rig.idle();
    expect(rig.gateway.entries()).toEqual([]);
    expect(buttonsOf(message)).toEqual(["Block…", "Dismiss"]);
    expect((await rig.events()).findLast(({ type }) => type === "removed").actorId).toBe("U0COLLEAGUE");
  });

  test("rules stop at the hourly limit, say so once, and start again an hour later", async () => {
    const rig = await withRules({ database, replicas, env: { FRAUDLIST_AUTO_BLOCK_LIMIT: "5" } });
    await Promise.all([1, 2, 3, 4, 5, 6].map((n) => rig.send(signalOf("fraud_alert", n))));
    await rig.idle();
    expect(rig.gateway.entries()).toHaveLength(5);
    expect(rig.posts().filter((each) => /reached their limit/.test(textOf(each)))).toMatchObject([{ channel: TEAM }]);
    expect(await rig.store.of(SignalOrderTable).countOpen()).toBe(4);

    rig.advance(HOUR + MINUTE);
    await rig.send(signalOf("fraud_alert", 7));
    await rig.idle();
    expect(rig.gateway.entries()).toHaveLength(7);
  });

  test("past the limit a flood's orders are left to people unread, and stay left until another rule has cause", async () => {
    const rig = await withRules({ database, replicas, env: { FRAUDLIST_AUTO_BLOCK_LIMIT: "2" } });
    await rig.send(signalOf("fraud_alert", 1));
    await rig.shown(1, /Blocked by a rule/);
    const numbers = (from, length) => Array.from({ length }, (_, n) => from + n);
    for (const n of numbers(101, 9)) rig.gateway.addOrder(orderOf(n));
    await Promise.all(numbers(101, 9).map((n) => rig.send(signalOf("prevention_alert", n))));
    for (const n of numbers(11, 40)) rig.gateway.addOrder(orderOf(n));
    await Promise.all(numbers(11, 40).map((n) => rig.send(signalOf("fraud_alert", n))));
    await rig.message(/Signals for 40 more orders.*40 open/);
    await rig.message(/reached their limit/);
    await rig.idle();
    expect(rig.gateway.calls.filter(({ action }) => action === "status")).toHaveLength(10);

    rig.advance(HOUR + MINUTE);
    await rig.send(signalOf("fraud_alert", 11, { id: 911, code: "1" }));
    await rig.idle();
    expect(rig.gateway.entries()).toHaveLength(2);
    await rig.send(signalOf("chargeback", 11));
    await found(() => rig.values("reject").includes("buyer11@example.com"));
  });
});

test("rules act only on fraud that is newer than they are", async () => {
  const rig = await withRules();
  const old = { createdAt: rig.clock.now() - HOUR };
  const signals = [
    signalOf("chargeback", 1, { reason: "Consumer dispute", code: "13.1" }),
    signalOf("prevention_alert", 2),
    signalOf("dispute", 3, { reason: "DUPLICATE_TRANSACTION" }),
    signalOf("fraud_alert", 4, old),
    signalOf("chargeback", 5, { ...old, stage: "2nd_chb" }),
    signalOf("dispute", 6),
  ];
  for (const signal of signals) await rig.send(signal);
  await rig.idle();
  expect(rig.gateway.entries()).toMatchObject([{ value: "buyer6@example.com", expiresAt: null }]);
});

test("a rule that was off for a while leaves what came meanwhile, but a restart does not", async () => {
  const rig = await withRules();
  const reportThenRestart = async (n) => {
    rig.gateway.report(signalOf("fraud_alert", n));
    rig.advance(MINUTE);
    await rig.restart({ FRAUDLIST_SIGNALS_POLL: "1s" });
    await rig.shown(n);
    await rig.idle();
  };
  await reportThenRestart(1);
  await rig.restart({ FRAUDLIST_SIGNALS_CHANNEL: "" });
  await reportThenRestart(2);
  expect(rig.values("reject")).toEqual(["buyer1@example.com", "card-1"]);
});

test("a rule does not bring back a block that a person made for the order and lifted", async () => {
  const rig = await withRules();
  await rig.send(signalOf("prevention_alert", 1));
  const message = await rig.shown(1, /buyer1/);
  await rig.operator.click(message, "Block");
  await rig.operator.seesModal(/Values to block/);
  await rig.operator.submit();
  await rig.shown(1, /Blocked by/);
  await rig.operator.click(
    await found(() => rig.slack.messages.find((each) => buttonsOf(each).includes("Undo"))),
    "Undo",
  );
  await rig.shown(1, /undid the block/);
  await rig.send(signalOf("chargeback", 1));
  await rig.idle();
  expect([rig.gateway.entries(), buttonsOf(message)]).toEqual([[], ["Block…", "Dismiss"]]);
});

test("an allowed or protected value is left for a person, and the order stays open", async () => {
  const rig = await withRules({ env: { FRAUDLIST_PROTECTED: "buyer2@example.com,card-2" } });
  rig.plant("buyer1@example.com", { list: "pass" });
  for (const n of [1, 2]) await rig.send(signalOf("fraud_alert", n));
  await rig.idle();
  expect(rig.values("reject")).toEqual(["card-1"]);
  expect(buttonsOf(await rig.shown(1, /email is left for a person: it is on an allow list/))).toContain("Dismiss");
  await rig.shown(2, /blocked nothing.*protected/s);
  await rig.operator.click(await rig.withButton("Undo"), "Undo");
  await found(() => rig.values("reject").length === 0);
});

test("a value that no list takes does not stop the others, and one that is blocked already uses none of the limit", async () => {
  const rig = await withRules({
    env: { FRAUDLIST_AUTO_BLOCK: "fraud_alert:email+ip+card:7d", FRAUDLIST_AUTO_BLOCK_LIMIT: "1" },
  });
  rig.gateway.addOrder(orderOf(1, { ip: "2001:db8::7" }));
  rig.plant("buyer1@example.com");
  await rig.send(signalOf("fraud_alert", 1));
  await rig.shown(1, /blocked 1 value.*email was blocked already.*no block list takes it/s);
  expect(rig.values("reject")).toEqual(["buyer1@example.com", "card-1"]);
});

test("a rule asks where policy says so, and leaves a value that was allowed while it waited", async () => {
  const rig = await withRules({ env: { FRAUDLIST_APPROVAL_FOR: "block" } });
  await rig.send(signalOf("fraud_alert", 1));
  const request = await rig.withButton("Approve");
  await rig.shown(1, /waits for approval/);
  expect(rig.writes()).toEqual([]);
  rig.plant("buyer1@example.com", { list: "pass" });
  await rig.approver.click(request, "Approve");
  await rig.idle();
  expect(rig.values("reject")).toEqual(["card-1"]);
});

test("a rule waits for an allow list that cannot be read, and yields to a Dismiss meanwhile", async () => {
  const rig = await withRules({ versions: "both" });
  const when = ({ body }) => JSON.stringify(body).includes(rig.lists.allowedEmails);
  const mend = rig.gateway.fail({ when, times: Infinity, fault: { kind: "status", status: 503 } });
  for (const n of [1, 2]) await rig.send(signalOf("fraud_alert", n));
  await rig.operator.click(await rig.shown(2, /could not be checked/), "Dismiss");
  expect(rig.writes()).toEqual([]);
  mend();
  await rig.idle();
  expect(rig.values("reject")).toEqual(["buyer1@example.com", "card-1"]);
});

test("a value that is allowed while the rule's write keeps failing is not blocked", async () => {
  const rig = await withRules();
  const mend = rig.gateway.fail({
    action: "create",
    times: Infinity,
    fault: { kind: "rate-limit", retryAfterMs: 300 },
  });
  await rig.send(signalOf("dispute", 1));
  await found(() => rig.writes().length > 0);
  rig.plant("buyer1@example.com", { list: "pass" });
  mend();
  await rig.idle();
  expect(rig.values("reject")).toEqual([]);
});

test("Undo of a rule's block needs approval once someone else relies on it, and ends after ten minutes", async () => {
  const rig = await withRules();
  await rig.send(signalOf("dispute", 1));
  const change = { ...(await rig.withButton("Undo")) };
  await rig.operator.type("/block buyer1@example.com 7d");
  await rig.idle();
  await rig.colleague.click(change, "Undo");
  await rig.withButton("Approve");
  rig.advance(11 * MINUTE);
  await rig.operator.answerTo(() => rig.operator.click(change, "Undo"), /has passed/);
  expect(rig.values("reject")).toEqual(["buyer1@example.com"]);
});
