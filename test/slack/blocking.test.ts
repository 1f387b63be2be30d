import { describe, expect, test } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, DAY, found, HOUR, TEAM, textOf, WORK } from "../support/world.ts";

const NO_APPROVALS = { FRAUDLIST_APPROVAL_FOR: "none" };

describe.each(["v1", "v2", "both"])("on %s", (versions) => {
  test("a block gets a card and a thread, shows in a lookup, and Delete removes it", async () => {
    const { operator, gateway, blockList, card, reply } = await startRig({ versions, env: NO_APPROVALS });
    await operator.type("/block email Thief@example.com 7d card testing");
    const blocked = await card("Blocked");
    const [entry, ...others] = gateway.entries();
    expect(others).toEqual([]);
    expect(entry).toMatchObject({
      list: blockList,
      value: "thief@example.com",
      description: "card testing",
      createdBy: "operator@staff.example",
    });
    expect((entry.expiresAt - Date.now()) / HOUR).toBeCloseTo(168, 1);
    expect(blocked.channel).toBe(WORK);
    expect(textOf(await operator.ask("/lookup thief@example.com"))).toMatch(
      /Blocked.*Until.*operator@staff.example.*card testing/s,
    );

    const confirmation = await reply(blocked, entry.id);
    const stale = { ...confirmation };
    await operator.click(confirmation, "Delete");
    await reply(blocked, "Removed: thief@example.com");
    expect(gateway.entries()).toEqual([]);
    await found(() => textOf(blocked).includes("Unblocked thief@example.com") && buttonsOf(confirmation).length === 0);
    expect(buttonsOf(blocked)).toEqual([]);
    expect(textOf(await operator.ask("/lookup thief@example.com"))).toMatch(/Not listed.*Earlier on.*Deleted/s);
    await operator.answerTo(() => operator.click(stale, "Delete"), "already been removed");
  });

  test("a value that is already listed is reported with its author, not added again", async () => {
    const { operator, plant, writes, card, reply } = await startRig({ versions });
    plant("a@example.com", { createdBy: "hub@staff.example" });
    await operator.type("/block a@example.com 1d");
    await reply(await card("Already blocked"), /Permanent.*hub@staff.example/s);
    expect(writes()).toEqual([]);
  });

  test("a value on the opposite list is added with a warning, and is then a conflict", async () => {
    const { operator, plant, allowList, card, reply } = await startRig({ versions });
    plant("a@example.com", { list: allowList });
    await operator.type("/block a@example.com");
    await reply(await card("It is also allowed"), /Added.*also on Allow/s);
    await operator.ask("/lookup a@example.com", "Conflict");
  });

  test.each([true, false])(
    "an expired entry neither counts nor stands in the way (duplicate: %s)",
    async (expiredIsDuplicate) => {
      const { operator, gateway, plant, card } = await startRig({ versions, switches: { expiredIsDuplicate } });
      plant("a@example.com", { expiresAt: Date.now() - DAY });
      await operator.ask("/lookup a@example.com", /Not listed.*Expired/s);
      await operator.type("/block a@example.com");
      await card("Blocked");
      expect(gateway.wouldDecline("customer_email", "a@example.com")).toBe(true);
    },
  );
});

test("many values are one card, with a Delete button for each", async () => {
  const { operator, slack, cards, card, values, writes, settled } = await startRig({ env: NO_APPROVALS });
  await operator.type(`/block ${Array.from({ length: 100 }, (_, n) => `a${n}@example.com`).join(" ")}`);
  const blocked = await card(/⛔ Blocked.*100 added/s);
  await settled();
  expect(cards()).toHaveLength(1);
  expect(values("reject")).toHaveLength(100);
  expect(writes()).toHaveLength(1);
  expect(
    slack
      .thread(blocked)
      .flatMap(buttonsOf)
      .filter((label) => label === "Delete"),
  ).toHaveLength(100);
});

test("until a date means the end of that day where the person is", async () => {
  const { operator, gateway, card } = await startRig();
  await operator.type("/block a@example.com until 2099-01-31");
  await card("Blocked");
  expect(new Date(gateway.entries()[0].expiresAt).toISOString()).toBe("2099-01-31T22:59:59.000Z");
});

test.each([
  ["/block a@example.com until 2020-01-01", "in the past"],
  ["/block a@example.com list:Nope", "no list named"],
  ["/block 203.0.113.7 list:Watch", "takes the email field"],
  ['/block a@example.com list:"Allowed emails"', "allow side"],
  ["/block card 4242 4242 4242 4242", "card number"],
  ["/unblock a@example.com", "nothing to remove"],
  ["/fraudlist blok", "not a command"],
])("%s gets a private answer and writes nothing", async (command, cause) => {
  const { operator, writes, cards, slack } = await startRig({ versions: "both" });
  expect((await operator.ask(command, cause)).visibleTo).toBe(operator.id);
  expect([...writes(), ...cards()]).toEqual([]);
  expect(JSON.stringify(slack.calls)).not.toContain("4242 ");
});

test("without an email in the profile nothing is written, and the message says why", async () => {
  const { operator, slack, writes } = await startRig();
  slack.people.get(operator.id).email = "";
  await operator.ask("/block a@example.com", "users:read.email");
  expect(writes()).toEqual([]);
});

test.each(["C0SHARED", "C0SECRET", "D0ELSEWHERE"])(
  "from %s the card goes to the team's channel, with a private pointer",
  async (channel) => {
    const { operator, card } = await startRig();
    const pointer = await operator.answerTo(() => operator.type("/block a@example.com", channel), `<#${TEAM}>`);
    expect(pointer.channel).toBe(channel);
    expect((await card("Blocked")).channel).toBe(TEAM);
  },
);

test("a prefix renames every command, in help too", async () => {
  const { operator, card } = await startRig({ env: { FRAUDLIST_COMMAND_PREFIX: "sg-" } });
  await operator.type("/sg-block a@example.com");
  await card("Blocked");
  expect(textOf(await operator.ask("/sg-fraudlist"))).toContain("/sg-unblock");
});

describe("the modal", () => {
  test("opens filled with what was understood, and its errors appear at their fields", async () => {
    const { operator, gateway, card } = await startRig();
    await operator.type("/block cardholder Jane Test 3d");
    expect(valuesOf(await operator.seesModal("where the name ends"))).toMatchObject({
      "List type": "Block",
      "Payment field": "Cardholder",
      Value: "Jane Test",
      Expiry: "3 days",
    });
    await operator.submit({ Value: "4242424242424242", Description: "x".repeat(251), "Date and time": 4_000_000_000 });
    expect(operator.modal.errors).toEqual({
      Value: expect.stringContaining("card number"),
      Description: expect.stringContaining("too long"),
      "Date and time": expect.stringContaining("Keep one"),
    });
    await operator.submit({
      Value: "Test, Jane\nJohn Test",
      Description: "stolen",
      Expiry: "At the date and time below",
    });
    expect((await card("Blocked")).channel).toBe(WORK);
    expect(gateway.entries().map(({ value, expiresAt }) => [value, expiresAt])).toEqual([
      ["Test, Jane", 4_000_000_000_000],
      ["John Test", 4_000_000_000_000],
    ]);
  });

  test("opens while Slack's other calls and the gateway hang, and gains the named lists afterwards", async () => {
    const { operator, slack, gateway, lists, values, card } = await startRig({ versions: "both", env: NO_APPROVALS });
    slack.fail({ method: "users.info", fault: { kind: "delay", ms: 3_200 } });
    gateway.fail({ fault: { kind: "delay", ms: 500 } });
    await operator.type("/block");
    await operator.seesModal();
    await operator.fill(operator.modal, "Value", "a@example.com");
    await found(() => JSON.stringify(operator.modal.blocks).includes("Watch"));
    await operator.submit({ "List type": "Watch · email · no role" });
    await card("Listed");
    expect(values(lists.watch)).toEqual(["a@example.com"]);
  });

  test("removes, when /unblock is not sure of the field", async () => {
    const { operator, plant, values, card } = await startRig({ env: NO_APPROVALS });
    plant("c_7", { field: "customer_id" });
    await operator.type("/unblock c_7");
    await operator.seesModal("Choose the payment field");
    await operator.submit({ "Payment field": "Customer id" });
    await card("Unblocked c_7");
    expect(values("reject")).toEqual([]);
  });
});
