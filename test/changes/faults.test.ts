import { describe, expect, test } from "vitest";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, eventually, found, MINUTE, TEAM, textOf, WORK } from "../support/world.ts";

const CREATE = ["create", "create-item"];
const WOULD_DOUBLE = { v1Duplicates: "store", v2Duplicates: "store" };
const NO_APPROVALS = { FRAUDLIST_APPROVAL_FOR: "none" };
const DOWN = { times: Infinity, fault: { kind: "status", status: 503 } };

describe.each(DATABASES)("on %s", (database) => {
  const start = (options) =>
    startRig({ database, replicas: database === "postgres" ? 2 : 1, switches: WOULD_DOUBLE, ...options });

  describe.each(["v1", "v2"])("%s", (versions) => {
    test.each([
      { kind: "drop", afterWrite: true },
      { kind: "status", status: 502, afterWrite: true },
      { kind: "hang", afterWrite: true },
      { kind: "status", status: 502 },
      { kind: "rate-limit", retryAfterMs: 1_000 },
      { kind: "delay", ms: 1_500 },
    ])("a create that meets %j makes one entry, and the thread has its id", async (fault) => {
      const { operator, gateway, card, reply, cards, writes } = await start({
        versions,
        env: { SOLIDGATE_TIMEOUT_MS: "1000" },
      });
      gateway.fail({ action: CREATE, fault });
      await operator.type("/block a@example.com 7d");
      const blocked = await card(/^⛔ Blocked/);
      expect(gateway.entries()).toHaveLength(1);
      await reply(blocked, gateway.entries()[0].id);
      expect(cards()).toHaveLength(1);
      // A 429 certainly wrote nothing, so only then is a new key safe.
      const keys = new Set(writes().map(({ idempotencyKey }) => idempotencyKey));
      if (fault.kind !== "rate-limit") expect(keys.size).toBe(1);
    });

    test("five people blocking one value at once make one entry, though v2's reads lag", async () => {
      const rig = await start({
        versions,
        switches: { ...WOULD_DOUBLE, v2LagMs: 1_000 },
        env: { FRAUDLIST_OPERATORS: "everyone" },
      });
      const people = [rig.operator, rig.colleague, rig.approver, rig.secondApprover, rig.bystander];
      await Promise.all(people.map((person) => person.type("/block a@example.com 7d")));
      await rig.settled();
      expect(rig.gateway.entries()).toHaveLength(1);
      expect(rig.cards().filter((card) => textOf(card).includes("Already blocked"))).toHaveLength(4);
    });

    test("changes to one value apply in order", async () => {
      const { operator, gateway, settled, events } = await start({
        versions,
        env: NO_APPROVALS,
        switches: { v2LagMs: 300 },
      });
      gateway.fail({ action: CREATE, fault: { kind: "delay", ms: 400 } });
      for (const verb of ["block", "unblock", "block", "unblock"]) await operator.type(`/${verb} a@example.com`);
      await settled();
      expect((await events()).flatMap(({ type }) => (/added|removed/.test(type) ? type : []))).toEqual([
        "added",
        "removed",
        "added",
        "removed",
      ]);
      expect(gateway.entries()).toEqual([]);
    });

    test("a delete whose reply is lost is still reported as removed", async () => {
      const { operator, gateway, plant, card } = await start({ versions, env: NO_APPROVALS });
      plant("a@example.com");
      gateway.fail({ action: ["delete", "delete-item"], fault: { kind: "drop", afterWrite: true } });
      await operator.type("/unblock a@example.com");
      await card("Unblocked");
      expect(gateway.entries()).toEqual([]);
    });
  });

  test("an outage shows on the card, fails after 15 minutes, and Retry finishes the change", async () => {
    const { operator, gateway, store, card, runningCard, advance, values } = await start();
    const mend = gateway.fail(DOWN);
    await operator.type("/block a@example.com");
    const waiting = await runningCard(/Not yet in force.*not answering/s);
    // A jump of the clock hands a message that is not yet ticked off to the other replica.
    await found(async () => (await store.of(NoticeTable).count()) === 0);
    advance(16 * MINUTE);
    expect(await card("Failed")).toBe(waiting);
    mend();
    await operator.click(waiting, "Retry");
    await card("⛔ Blocked");
    expect(buttonsOf(waiting)).toEqual(["Undo"]);
    expect(values("reject")).toEqual(["a@example.com"]);
  });

  test("a clock that jumps ahead while a message is on its way does not post it twice", async () => {
    const { operator, slack, advance, settled } = await start({ replicas: 1 });
    slack.fail({ method: "chat.postMessage", fault: { kind: "delay", ms: 1_000 } });
    await operator.type("/block a@example.com");
    const posts = () => slack.calls.filter(({ method, args }) => method === "chat.postMessage" && !args.thread_ts);
    await found(() => posts().length > 0);
    advance(MINUTE);
    await settled();
    expect(posts()).toHaveLength(1);
  });

  test("a change that hangs holds up no other", async () => {
    const { operator, gateway, card, runningCard, values } = await start({ env: { SOLIDGATE_TIMEOUT_MS: "600000" } });
    gateway.fail({ action: "create", fault: { kind: "delay", ms: 4_000 } });
    await operator.type("/block slow@example.com");
    await runningCard("Not yet in force");
    await operator.type("/block quick@example.com");
    await card(/Blocked.*quick/s);
    expect(values("reject")).toEqual(["quick@example.com"]);
  });

  test.each(["voids-batch", "keeps-earlier"])(
    "a batch with one bad value reports each outcome (%s)",
    async (v1BadItem) => {
      const switches = { ...WOULD_DOUBLE, v1BadItem, rejectsValue: (value) => value.startsWith("bad") };
      const { operator, card, reply, values } = await start({ switches });
      await operator.type("/block a@example.com bad@example.com c@example.com");
      await reply(
        await card(/Partly applied.*2 added · 1 failed/s),
        /Added: a@.*❌ bad@example.com.*invalid.*Added: c@/s,
      );
      expect(values("reject").sort()).toEqual(["a@example.com", "c@example.com"]);
    },
  );

  test.each([
    { kind: "status", status: 503 },
    { kind: "rate-limit", retryAfterSeconds: 1 },
  ])("Slack's %j neither repeats nor delays the write, and the card follows", async (fault) => {
    const { operator, slack, card, reply, writes, values } = await start();
    const mend = slack.fail({ method: "chat.postMessage", times: Infinity, fault });
    await operator.type("/block a@example.com");
    await found(() => slack.calls.filter(({ method }) => method === "chat.postMessage").length > 1);
    expect(values("reject")).toEqual(["a@example.com"]);
    mend();
    await reply(await card("Blocked"), "Added");
    expect(writes()).toHaveLength(1);
  });

  test("a redelivered command, submission, click or event does nothing twice", async () => {
    const { operator, cards, card, reply, settled, writes } = await start({ env: NO_APPROVALS });
    const deliveries = [
      await operator.type("/block a@example.com"),
      await operator.say("<@BOT> block b@example.com", { channel: WORK }),
    ];
    deliveries.push(await operator.click(await reply(await card(/Blocked.*a@example/s), "Added"), "Delete"));
    await operator.type("/block email");
    await operator.seesModal();
    deliveries.push(await operator.submit({ Value: "c@example.com" }));
    await operator.answerTo(async () => deliveries.push(await operator.type("/lookup a@example.com")));
    await settled();
    const counts = () => [cards().length, writes().length, operator.privateMessages.length];
    expect(counts()).toEqual([4, 4, 1]);
    for (const delivery of deliveries) expect((await delivery.redeliver()).acked).toBe(true);
    await operator.ask("/fraudlist lists");
    await settled();
    expect(counts()).toEqual([4, 4, 2]);
  });
});

test.each([
  ["v1", { v1Duplicates: "store" }, ["create", "delete"]],
  ["v1", { v1Duplicates: "refuse" }, ["create", "delete", "create"]],
  ["v2", { v2Duplicates: "refuse", v2LagMs: 300 }, ["create-item", "delete-item", "create-item"]],
])(
  "blocking for longer extends, adding first where the gateway allows it (%s, %j)",
  async (versions, switches, calls) => {
    const { operator, gateway, plant, card, writes } = await startRig({ versions, switches });
    plant("a@example.com", { expiresAt: Date.now() + DAY });
    await operator.type("/block a@example.com forever");
    await card("Extended");
    expect(gateway.entries()).toMatchObject([{ expiresAt: null }]);
    expect(writes().map(({ action }) => action)).toEqual(calls);
  },
);

test("when the longer entry is refused after the old one was deleted, the old one is put back", async () => {
  const { operator, gateway, plant, card, reply, writes } = await startRig();
  const { expiresAt } = plant("a@example.com", { expiresAt: Math.floor(Date.now() / 1000) * 1000 + DAY });
  gateway.switches.rejectsValue = () => writes().length === 3;
  await operator.type("/block a@example.com forever");
  await reply(await card("Failed"), "entry is back");
  expect(gateway.entries()).toMatchObject([{ expiresAt }]);
});

test("where the versions share storage, removing an entry that shows through both succeeds", async () => {
  const { operator, gateway, plant, card } = await startRig({
    versions: "both",
    env: NO_APPROVALS,
    switches: { sharedStorage: true, v2LagMs: 500 },
  });
  plant("a@example.com");
  await operator.type("/unblock a@example.com");
  expect(textOf(await card("Unblocked"))).not.toContain("still applies");
  await operator.type("/block a@example.com");
  await card("⛔ Blocked");
  expect(gateway.wouldDecline("customer_email", "a@example.com")).toBe(true);
});

test("a lookup straight after a block does not fall for v2's lag", async () => {
  const { operator, card } = await startRig({ versions: "v2", switches: { v2LagMs: 1_500 } });
  await operator.type("/block a@example.com");
  await card("Blocked");
  expect((await operator.ask("/lookup a@example.com")).text).toContain("Blocked");
});

test("a block on v1 goes ahead while v2 is down, and says what it could not check", async () => {
  const { operator, gateway, card, reply } = await startRig({ versions: "both" });
  gateway.fail({ version: "v2", times: Infinity, fault: { kind: "hang" } });
  await operator.type("/block a@example.com");
  await reply(await card("⛔ Blocked"), "Not checked");
});

test.each([
  [{ credentialsValid: false }, "credentials"],
  [{ featureEnabled: false }, "not enabled"],
])("%j fails each change at once, and is announced once", async (switches, cause) => {
  const { operator, slack, card, settled, restart } = await startRig({ switches });
  await operator.type("/block a@example.com");
  await card(new RegExp(`Failed.*${cause}`, "s"));
  await restart();
  await operator.ask("/fraudlist status", new RegExp(`needs attention.*${cause}`, "s"));
  await settled();
  expect(slack.messages.filter(({ channel }) => channel === TEAM).map(({ text }) => text)).toEqual([
    expect.stringContaining(cause),
  ]);
});

test("a card whose channel is archived moves to the team's channel", async () => {
  const { operator, slack, gateway, card, runningCard, reply } = await startRig();
  const mend = gateway.fail(DOWN);
  await operator.type("/block a@example.com");
  await runningCard("Not yet in force");
  slack.channels.get(WORK).archived = true;
  mend();
  const moved = await card("⛔ Blocked");
  expect(moved.channel).toBe(TEAM);
  await reply(moved, "Added");
});

test("where threads are refused, the confirmation goes beside the one card", async () => {
  const { operator, slack, cards, message, settled } = await startRig();
  const fault = { kind: "error", error: "restricted_action" };
  slack.fail({ method: "chat.postMessage", times: Infinity, when: ({ args }) => Boolean(args.thread_ts), fault });
  await operator.type("/block a@example.com");
  expect((await message("Added: a@example.com")).channel).toBe(WORK);
  await settled();
  expect(cards()).toHaveLength(1);
});

test("after a refusal as a duplicate of nothing that is listed, v1 is asked for its inactive entries too", async () => {
  const { operator, plant, gateway, card, clock } = await startRig({ switches: { listsExpired: false } });
  plant("a@example.com", { expiresAt: clock.now() - 1_000 });
  await operator.type("/block a@example.com");
  await card("Failed");
  const reads = gateway.calls.filter(({ action }) => action === "list");
  expect(JSON.stringify(reads.at(-1).body)).toContain('"include_deleted":true');
});

test("while no channel takes the card, the person is told privately, and the card follows", async () => {
  const { operator, slack, card } = await startRig();
  slack.channels.get(TEAM).archived = true;
  await operator.answerTo(() => operator.type("/block a@example.com", "C0SECRET"), /Blocked.*cannot post in/s);
  slack.channels.get(TEAM).archived = false;
  expect((await card("Blocked")).channel).toBe(TEAM);
});

test("Socket Mode reconnects by itself, even when Slack is still down at its first tries", async () => {
  const { operator, slack, bots, card } = await startRig({ transport: "socket" });
  const readiness = async () => (await fetch(`http://127.0.0.1:${bots[0].port}/readyz`)).status;
  expect(await readiness()).toBe(200);
  const mend = slack.fail({ method: "apps.connections.open", times: Infinity, fault: { kind: "drop" } });
  slack.dropSockets();
  await found(() => slack.calls.filter(({ method }) => method === "apps.connections.open").length > 2);
  expect(await readiness()).toBe(503);
  mend();
  await eventually(readiness).toBe(200);
  await operator.type("/block a@example.com");
  expect(textOf(await card("Blocked"))).toContain("a@example.com");
});

test("while an extension has left a value unlisted, its card says so", async () => {
  const { operator, gateway, plant, card, runningCard, values } = await startRig();
  plant("a@example.com", { expiresAt: Date.now() + DAY });
  const mend = gateway.fail({ ...DOWN, action: "create", when: () => values("reject").length === 0 });
  await operator.type("/block a@example.com forever");
  await runningCard("Not on the list right now: a@example.com");
  mend();
  expect(textOf(await card("Extended"))).not.toContain("Not on the list");
});

test("a value on which the gateway keeps failing does not hold the rest of its batch", async () => {
  const { operator, gateway, values } = await startRig();
  gateway.fail({ ...DOWN, action: "create", when: ({ body }) => JSON.stringify(body).includes("bad@") });
  await operator.type("/block a@example.com bad@example.com c@example.com");
  await eventually(() => values("reject").sort()).toEqual(["a@example.com", "c@example.com"]);
});

test.each([
  [true, ["Bad@Example.com", "bad@example.com"]],
  [false, ["Bad@Example.com"]],
])(
  "an entry in another letter case counts only if the gateway says so (case-sensitive: %s)",
  async (caseSensitive, spellings) => {
    const { operator, plant, card, values } = await startRig({ switches: { ...WOULD_DOUBLE, caseSensitive } });
    plant("Bad@Example.com");
    await operator.type("/block bad@example.com 203.0.113.1 203.0.113.2");
    await card("⛔ Blocked");
    expect(values("reject").filter((value) => value.includes("@"))).toEqual(spellings);
  },
);

test("a revoked token fails /readyz, and a role for a list that does not exist shows in the status", async () => {
  const env = { FRAUDLIST_BLOCK_LISTS: "Renamed" };
  const { operator, slack, bots, advance } = await startRig({ versions: "v2", env, expectErrors: true });
  await operator.ask("/fraudlist status", /needs attention.*Renamed/s);
  slack.fail({ times: Infinity, fault: { kind: "error", error: "token_revoked" } });
  advance(MINUTE);
  await eventually(async () => (await fetch(`http://127.0.0.1:${bots[0].port}/readyz`)).status).toBe(503);
});
