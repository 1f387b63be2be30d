import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { DATABASES } from "../support/databases.ts";
import { buttonsOf, DAY, eventually, HOUR, MINUTE, TEAM, textOf } from "../support/world.ts";

async function withRequest(options) {
  const rig = await startRig(options);
  await rig.operator.type("/allow good@example.com 2d verified");
  const request = await rig.card("Approval needed");
  // As a second person would still have it on screen.
  return { ...rig, request, stale: structuredClone(request) };
}

test("a request shows all that is needed to decide, and approving applies exactly that", async () => {
  const { operator, approver, gateway, plant, card, reply, advance, clock, events } = await startRig();
  plant("good@example.com", { description: "old dispute" });
  await operator.ask("/allow good@example.com 2d verified", "needs approval");
  const request = await card("Approval needed");
  expect(request.channel).toBe(TEAM);
  expect(textOf(request)).toMatch(
    /<@U0OPERATOR>.*good@example.com for 2 days.*now: Blocked.*old dispute.*verified.*adds to an allow list.*S0LEADS.*Allow list/s,
  );
  expect(buttonsOf(request)).toEqual(["Approve", "Reject", "Withdraw", "Add a reason"]);
  expect(gateway.entries({ list: "pass" })).toEqual([]);

  advance(5 * HOUR);
  await approver.click(request, "Approve");
  await reply(request, "Added: good@example.com");
  await operator.told(/Allowed.*Approved by <@U0APPROVER>/s);
  const [entry] = gateway.entries({ list: "pass" });
  expect(entry).toMatchObject({ createdBy: "operator@staff.example", description: "verified" });
  expect((entry.expiresAt - clock.now()) / HOUR).toBeCloseTo(48, 1);
  expect(textOf(request)).toMatch(/Approved by <@U0APPROVER>, \d{4}/);
  expect(buttonsOf(request)).toEqual([]);
  expect((await events()).map(({ type, actorId }) => `${type} ${actorId}`)).toEqual([
    "requested U0OPERATOR",
    "held null",
    "approved U0APPROVER",
    "added U0OPERATOR",
    "finished null",
  ]);
});

describe("there is no side door", () => {
  test.each([
    "/unblock bad@example.com",
    "/fraudlist remove bad@example.com",
    '/fraudlist remove named@example.com list:"Blocked emails"',
    "/fraudlist remove watched@example.com",
    "/block new@example.com list:Watch",
    '/allow new@example.com list:"Allowed emails"',
    "/block 10.1.2.3",
    "/block ::ffff:192.168.0.1",
    '/block cardholder "john  SNOW"',
    "/block staff@mail.shop.example",
    "/block 198.51.100.9",
    `/block ${Array.from({ length: 26 }, (_, n) => `a${n}@example.com`).join(" ")}`,
  ])("%s waits for approval", async (command) => {
    const env = { FRAUDLIST_PROTECTED: "@shop.example, 198.51.100.0/28" };
    const { operator, plant, lists, card, writes } = await startRig({ versions: "both", env });
    plant("bad@example.com");
    plant("named@example.com", { list: lists.blockedEmails });
    plant("watched@example.com", { list: lists.watch });
    await operator.type(command);
    await card("Approval needed");
    expect(writes()).toEqual([]);
  });

  test.each(["/lookup bad@example.com", "/fraudlist list"])(
    "Delete in %s waits for approval, even for an approver",
    async (command) => {
      const { approver, plant, card, writes } = await startRig();
      plant("bad@example.com");
      await approver.click(await approver.ask(command), "Delete");
      await card("Approval needed");
      expect(writes()).toEqual([]);
    },
  );

  test("blocking again for less time shortens nothing", async () => {
    const { operator, plant, card, writes } = await startRig({ switches: { v1Duplicates: "store" } });
    plant("bad@example.com", { expiresAt: Date.now() + 30 * DAY });
    await operator.type("/block bad@example.com 1min");
    expect(buttonsOf(await card(/Already blocked.*until \d{4}/s))).toEqual([]);
    expect(writes()).toEqual([]);
  });

  test.each([
    ["v1", "refuse"],
    ["v1", "store"],
    ["v2", "refuse"],
  ])("extending keeps each spelling blocked, and the reason (%s, duplicates: %s)", async (versions, v1Duplicates) => {
    const { operator, gateway, plant, card } = await startRig({ versions, switches: { v1Duplicates } });
    plant("Bad@Example.com", { expiresAt: Date.now() + 7 * DAY, description: "first" });
    plant("bad@example.com", { expiresAt: Date.now() + DAY });
    await operator.type("/block Bad@Example.com forever");
    await card("Extended");
    expect(gateway.entries()).toMatchObject([
      { value: "bad@example.com" },
      { value: "Bad@Example.com", expiresAt: null, description: "first" },
    ]);
  });

  test("an approved removal leaves an entry that was added after it was shown", async () => {
    const { operator, approver, gateway, plant, card, reply } = await startRig();
    const shown = plant("bad@example.com");
    await operator.type("/unblock bad@example.com");
    const request = await card("Approval needed");
    gateway.deleteEntry(shown.id);
    const later = plant("bad@example.com");
    await approver.click(request, "Approve");
    await reply(request, "still on Block list");
    await operator.told(/Nothing removed.*It is still blocked/);
    expect(gateway.entries().map(({ id }) => id)).toEqual([later.id]);
  });

  test("removing from the allow list needs nobody", async () => {
    const { operator, plant, card, values } = await startRig();
    plant("good@example.com", { list: "pass" });
    await operator.type("/fraudlist remove good@example.com");
    await card("Removed");
    expect(values("pass")).toEqual([]);
  });
});

describe("Undo", () => {
  test("is the author's alone, and removes only what that change created", async () => {
    const { operator, colleague, plant, card, reply, values } = await startRig();
    plant("earlier@example.com");
    await operator.type("/block earlier@example.com new@example.com");
    const blocked = await card("Blocked");
    await colleague.answerTo(() => colleague.click(blocked, "Undo"), "only for the person");
    await Promise.all([operator.click(blocked, "Undo"), operator.click(blocked, "Undo")]);
    await reply(blocked, "Removed: new@example.com");
    expect(values("reject")).toEqual(["earlier@example.com"]);
  });

  test("ends after 10 minutes", async () => {
    const { operator, card, values, advance } = await startRig();
    await operator.type("/block a@example.com");
    const blocked = await card("Blocked");
    const stale = structuredClone(blocked);
    advance(10 * MINUTE + 1_000);
    await operator.answerTo(() => operator.click(stale, "Undo"), "has passed");
    await eventually(() => buttonsOf(blocked)).toEqual([]);
    expect(values("reject")).toEqual(["a@example.com"]);
  });

  test.each([
    ["v1", "refuse"],
    ["v1", "store"],
    ["v2", "refuse"],
  ])("of an extension puts the earlier block back (%s, duplicates: %s)", async (versions, duplicates) => {
    const { operator, gateway, plant, card } = await startRig({ versions, switches: { v1Duplicates: duplicates } });
    const expiresAt = Math.floor(Date.now() / 1000) * 1000 + DAY;
    plant("a@example.com", { expiresAt, createdBy: "hub@staff.example", description: "first" });
    await operator.type("/block a@example.com 30d");
    await operator.click(await card("Extended"), "Undo");
    await card(/Undone.*now blocked/);
    expect(gateway.entries()).toMatchObject([{ expiresAt, createdBy: "hub@staff.example", description: "first" }]);
  });

  test("needs approval once a colleague has been told that the value is blocked", async () => {
    const { operator, colleague, card, values } = await startRig();
    await operator.type("/block a@example.com");
    const blocked = await card("Blocked");
    await colleague.type("/block a@example.com");
    await card("Already blocked");
    await operator.click(blocked, "Undo");
    await card("Approval needed");
    expect(values("reject")).toEqual(["a@example.com"]);
  });
});

describe("a refused click gets a private answer and leaves the card as it is", () => {
  test.each([
    ["operator", "Approve", "Only an approver"],
    ["viewer", "Reject", "Only an approver"],
    ["outsider", "Approve", "this organisation"],
    ["approver", "Withdraw", "only for the person"],
  ])("the %s's %s", async (who, label, answer) => {
    const rig = await withRequest();
    await rig[who].answerTo(() => rig[who].click(rig.request, label), answer);
    await rig.settled();
    expect(rig.request.edits).toBe(0);
    expect(rig.writes()).toEqual([]);
    expect((await rig.events()).at(-1)).toMatchObject({ type: "refused", actorId: rig[who].id });
  });

  test("an approver's own request", async () => {
    const { approver, card, writes } = await startRig();
    await approver.type("/allow good@example.com");
    const request = await card("Approval needed");
    await approver.answerTo(() => approver.click(request, "Approve"), "your own request");
    expect(writes()).toEqual([]);
  });

  test("a request whose author has just been deactivated", async () => {
    const { approver, operator, slack, request, writes } = await withRequest();
    slack.people.get(operator.id).deleted = true;
    await approver.answerTo(() => approver.click(request, "Approve"), "no longer has access");
    expect(writes()).toEqual([]);
  });

  test("an approver who left the group seconds ago", async () => {
    const { approver, slack, request, advance, writes } = await withRequest();
    await approver.ask("/fraudlist pending");
    slack.groups.get("S0LEADS").members = [];
    advance(4_000);
    await approver.answerTo(() => approver.click(request, "Approve"), "Only an approver");
    expect(writes()).toEqual([]);
  });
});

describe.each(DATABASES)("one decision has one effect, on %s", (database) => {
  const options = { database, replicas: database === "postgres" ? 2 : 1, switches: { v1Duplicates: "store" } };

  test("under double clicks by two approvers", async () => {
    const { approver, secondApprover, stale, values, settled, events } = await withRequest(options);
    await Promise.all(
      [approver, secondApprover, approver, secondApprover].map((person) => person.click(stale, "Approve")),
    );
    await settled();
    expect(values("pass")).toEqual(["good@example.com"]);
    expect((await events()).filter(({ type }) => type === "approved")).toHaveLength(1);
  });

  test("under Approve against Reject against Withdraw", async () => {
    const { approver, secondApprover, operator, request, stale, values, settled, events } = await withRequest(options);
    await Promise.all([
      approver.click(stale, "Approve"),
      secondApprover.click(stale, "Reject"),
      operator.click(stale, "Withdraw"),
    ]);
    await settled();
    const decisions = (await events()).filter(({ type }) => /approved|rejected|withdrawn/.test(type));
    expect(decisions).toHaveLength(1);
    expect(values("pass")).toHaveLength(decisions[0].type === "approved" ? 1 : 0);
    expect(textOf(request).toLowerCase()).toContain(`${decisions[0].type} by`);
  });

  test("a request survives a restart, gets one reminder, lapses, and cannot then be approved", async () => {
    const { approver, operator, slack, request, stale, reply, advance, restart, writes } = await withRequest(options);
    await restart();
    advance(13 * HOUR);
    await reply(request, "Reminder");
    await restart();
    advance(12 * HOUR);
    await approver.answerTo(() => approver.click(stale, "Approve"), "lapsed");
    await operator.told("Lapsed");
    await reply(request, "Nobody had decided");
    expect(slack.thread(request).filter(({ text }) => text.includes("Reminder"))).toHaveLength(1);
    expect(buttonsOf(request)).toEqual([]);
    expect(writes()).toEqual([]);
  });

  test("asking for the same thing at once makes one request", async () => {
    const { operator, colleague, cards, settled } = await startRig(options);
    await Promise.all([operator, colleague, operator].map((person) => person.type("/allow good@example.com 2d")));
    await settled();
    expect(cards()).toHaveLength(1);
    const answers = [...operator.privateMessages, ...colleague.privateMessages];
    expect(answers.filter(({ text }) => text.includes("already waiting"))).toHaveLength(2);
  });
});

test("a rejection is told to the requester directly", async () => {
  const { approver, operator, request, reply } = await withRequest();
  await approver.click(request, "Reject");
  await reply(request, "Nothing was changed");
  expect((await operator.told("Rejected by <@U0APPROVER>")).channel).toBe(operator.dm);
});

test("an open request holds up no block of the same value", async () => {
  const { colleague, card, values } = await withRequest();
  await colleague.type("/block good@example.com");
  await card(/^⛔/);
  expect(values("reject")).toEqual(["good@example.com"]);
});

test("/fraudlist pending pages through the open requests", async () => {
  const { operator, viewer, settled } = await startRig();
  for (let n = 0; n < 6; n += 1) await operator.type(`/allow a${n}@example.com`);
  await settled();
  const message = await viewer.ask("/fraudlist pending");
  const text = textOf(message) + (await viewer.turn(message, "Next"));
  expect(new Set(text.match(/a\d@example/g)).size).toBe(6);
  expect(buttonsOf(message)).toEqual(["Previous"]);
});
