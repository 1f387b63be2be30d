// A button or a request names an entry as it was. What is written must be about the entry as it is.
import { describe, expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, found, textOf } from "../support/world.ts";

const VALUE = "thief@example.com";

async function edit(person, answers, message) {
  await person.click(message ?? (await person.ask(`/lookup ${VALUE}`)), "Edit");
  await person.seesModal("Keep as it is");
  await person.submit(answers);
}

/** The operator has blocked the value for a day. */
async function blocked(options) {
  const rig = await startRig(options);
  await rig.operator.type(`/block ${VALUE} 1d stolen`);
  const message = await rig.card("Blocked");
  const result = await rig.reply(message, "Added");
  const inHub = (change) => rig.gateway.editEntry(rig.gateway.entries()[0].id, change);
  return { ...rig, message, result, inHub };
}

describe.each(["v1", "v2"])("on %s", (versions) => {
  test("a new description from an old thread keeps the expiry that the Hub has set since", async () => {
    const { operator, result, inHub, card, gateway } = await blocked({ versions });
    inHub({ expiresAt: null });
    await edit(operator, { Description: "second" }, result);
    await card(/Edited .*permanently/);
    expect(gateway.entries()).toMatchObject([{ expiresAt: null, description: "second" }]);
  });

  test("an unblock that waits while the description is edited unblocks", async () => {
    const { operator, colleague, approver, card, gateway, settled } = await blocked({ versions });
    await operator.type(`/unblock ${VALUE}`);
    const request = await card("Approval needed");
    await edit(colleague, { Description: "second" });
    await card("Edited");
    await approver.click(request, "Approve");
    await settled();
    expect(textOf(request)).toContain(`Unblocked ${VALUE}`);
    expect(gateway.entries()).toEqual([]);
  });
});

test("what would have lengthened a block shortens the one that the Hub has made permanent, and so waits", async () => {
  const { operator, approver, result, inHub, card, gateway } = await blocked();
  inHub({ expiresAt: null, description: "from the Hub" });
  await edit(operator, { Expiry: "30 days" }, result);
  const request = await card(/Approval needed.*permanently.*shortens a block/s);
  expect(gateway.entries()).toMatchObject([{ expiresAt: null }]);
  await approver.click(request, "Approve");
  await card("Edited");
  expect(gateway.entries()).toMatchObject([{ expiresAt: expect.any(Number), description: "from the Hub" }]);
});

test("an edit whose entry changes between its judgement and its write fails, and Retry judges it afresh", async () => {
  const { operator, result, inHub, card, gateway } = await blocked();
  // The write is refused as a duplicate, and the read after that shows the change.
  gateway.faultFor = ({ action }) => {
    if (action !== "create") return;
    gateway.faultFor = null;
    inHub({ expiresAt: null });
  };
  await edit(operator, { Description: "second" }, result);
  await operator.click(await card("was changed at Solidgate"), "Retry");
  await card(/Edited .*permanently/);
  expect(gateway.entries()).toMatchObject([{ expiresAt: null, description: "second" }]);
});

test("Undo of a block that the Hub has made longer needs approval", async () => {
  const { operator, message, inHub, card, values } = await blocked();
  inHub({ expiresAt: null });
  await operator.click(message, "Undo");
  await card(/Approval needed.*permanently/s);
  expect(values("reject")).toEqual([VALUE]);
});

test.each([
  ["every call", undefined],
  ["its delete", "delete"],
])("an Undo that waits while %s fails leaves a block that the Hub makes longer meanwhile", async (_, action) => {
  const { operator, message, inHub, gateway, values, settled } = await blocked();
  const { length } = gateway.calls;
  const lift = gateway.fail({ action, times: Infinity, fault: { kind: "rate-limit", retryAfterMs: 10 } });
  await operator.click(message, "Undo");
  await found(() => gateway.calls.length > length + 1);
  inHub({ expiresAt: null });
  const failed = gateway.calls.length;
  await found(() => gateway.calls.length > failed);
  lift();
  await settled();
  expect(values("reject")).toEqual([VALUE]);
  expect(textOf(await operator.ask("/fraudlist pending"))).toContain("undo");
});

test("an approval does not cover a block that the Hub has made longer since it was shown", async () => {
  const { operator, approver, inHub, card, values, settled } = await blocked();
  await operator.type(`/unblock ${VALUE}`);
  const request = await card("Approval needed");
  inHub({ expiresAt: null });
  await approver.click(request, "Approve");
  await card(/Approval needed.*permanently/s);
  expect(values("reject")).toEqual([VALUE]);
  await approver.click(request, "Approve");
  await settled();
  expect(values("reject")).toEqual([]);
});

test("an approved unblock leaves an entry that has become another customer's", async () => {
  const { operator, approver, inHub, card, values, settled } = await blocked();
  await operator.type(`/unblock ${VALUE}`);
  const request = await card("Approval needed");
  inHub({ value: "other@example.com" });
  await approver.click(request, "Approve");
  await settled();
  expect(values("reject")).toEqual(["other@example.com"]);
});

test("an unblock leaves a block that a colleague has made longer, and says so", async () => {
  const { operator, colleague, approver, card, values, settled } = await blocked();
  await operator.type(`/unblock ${VALUE}`);
  const request = await card("Approval needed");
  await colleague.type(`/block ${VALUE} 30d`);
  await settled();
  await approver.click(request, "Approve");
  await card(/Nothing removed.*It is still blocked/);
  expect(values("reject")).toEqual([VALUE]);
});

test("a stale Undo takes back a colleague's edit of the block only with approval", async () => {
  const { operator, colleague, message, card, values } = await blocked();
  const stale = structuredClone(message);
  await edit(colleague, { Description: "second" });
  await card("Edited");
  await operator.click(stale, "Undo");
  await card("Approval needed");
  expect(values("reject")).toEqual([VALUE]);
});

test("an Undo that was withdrawn can be asked for again", async () => {
  const { operator, colleague, message, card, cards, settled } = await blocked();
  await colleague.type(`/block ${VALUE} 1h`);
  await card("Already blocked");
  await operator.click(message, "Undo");
  await operator.click(await card("Approval needed"), "Withdraw");
  await card("Withdrawn");
  await operator.click(message, "Undo");
  await operator.answerTo(() => operator.click(message, "Undo"), "already asked");
  await settled();
  expect(cards().filter((each) => buttonsOf(each).includes("Approve"))).toHaveLength(1);
});

test.each([
  ["again", "stolen; again"],
  ["stolen", "stolen"],
  ["x".repeat(245), `st…; ${"x".repeat(245)}`],
])("a longer block with the reason %j keeps the earlier one's", async (reason, description) => {
  const { colleague, gateway, settled } = await blocked();
  await colleague.type(`/block ${VALUE} 30d ${reason}`);
  await settled();
  expect(gateway.entries()).toMatchObject([{ description }]);
});

test("an edit of the expiry alone keeps a description longer than the bot lets people type", async () => {
  const { operator, plant, card, gateway, clock } = await startRig();
  const description = "word ".repeat(51).slice(0, 253);
  plant(VALUE, { description, expiresAt: clock.now() + DAY });
  await edit(operator, { Expiry: "Never" });
  await card("Edited");
  await found(() => gateway.entries().length === 1);
  expect(gateway.entries()).toMatchObject([{ description, expiresAt: null }]);
});

describe.each([
  ["refuse", 429],
  ["refuse", 503],
  ["store", 503],
])("where the gateway's duplicates are %j and a delete waits on HTTP %i", (v1Duplicates, status) => {
  async function madePermanentDuring(begin) {
    const rig = await startRig({ switches: { v1Duplicates } });
    const { gateway, clock, plant, settled } = rig;
    const failDeletes = () => gateway.fail({ action: "delete", times: Infinity, fault: { kind: "status", status } });
    plant("a@example.com", { expiresAt: clock.now() + DAY });
    const { lift, old } = await begin(rig, failDeletes);
    await found(async () => (await rig.store.changes.latestBy(rig.operator.id, 1))[0].trouble);
    gateway.editEntry(old.id, { expiresAt: null });
    lift();
    await settled();
    return gateway.entries().find(({ id }) => id === old.id);
  }

  test("an extension leaves the block that the Hub has made permanent meanwhile", async () => {
    const left = await madePermanentDuring(async ({ gateway, operator }, failDeletes) => {
      const [old, lift] = [gateway.entries()[0], failDeletes()];
      await operator.type("/block a@example.com 30d");
      return { lift, old };
    });
    expect(left).toMatchObject({ expiresAt: null });
  });

  test("so does the Undo of one", async () => {
    const left = await madePermanentDuring(async ({ gateway, operator, settled, card }, failDeletes) => {
      await operator.type("/block a@example.com 30d");
      await settled();
      const [old, lift] = [gateway.entries()[0], failDeletes()];
      await operator.click(await card("a@example.com"), "Undo");
      return { lift, old };
    });
    expect(left).toMatchObject({ expiresAt: null });
  });
});
