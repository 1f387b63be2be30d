// Slack refuses a message whose blocks are long, at a limit that it does not document.
import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { buttonsOf, found, textOf } from "../support/world.ts";

const VALUES = Array.from({ length: 100 }, (_, n) => `customer-${n}@example.com`);
const shownIn = (message) => VALUES.filter((value) => textOf(message).includes(value));

test("a request for 100 values keeps its buttons, shows those that fit, and has all in its file", async () => {
  const { operator, approver, slack, card, cards, reply, settled } = await startRig();
  await operator.type(`/block ${VALUES.join(" ")}`);
  const request = await card("please decide");
  const { length } = shownIn(request);
  expect(length).toBeGreaterThan(40);
  expect(textOf(request)).toContain(`and ${100 - length} more, in a file`);
  expect(buttonsOf(request)).toEqual(["Approve", "Reject", "Withdraw", "Add a reason"]);
  expect(String((await reply(request, "Every value")).files[0].content).match(/customer-\d+@/g)).toHaveLength(100);

  await approver.click(request, "Approve");
  await reply(request, "customer-99@");
  await settled();
  expect(cards()).toHaveLength(1);
  expect(slack.thread(request).flatMap(buttonsOf)).toEqual(Array(100).fill(["Edit", "Delete"]).flat());
  expect(Math.max(...slack.calls.map(({ args }) => JSON.stringify(args.blocks ?? []).length))).toBeLessThan(10_000);
});

test.each([
  ["msg_blocks_too_long", 1],
  ["invalid_blocks", 2],
])("a request refused with %s (%i times) still has buttons and values, and can be redrawn", async (error, times) => {
  const { operator, approver, slack, card, cards } = await startRig({ expectErrors: true });
  slack.fail({ method: "chat.postMessage", times, fault: { kind: "error", error } });
  await operator.type(`/block ${VALUES.join(" ")}`);
  const request = await card("left out");
  expect(buttonsOf(request)).toEqual(["Approve", "Reject", "Withdraw", "Add a reason"]);
  expect(shownIn(request).length).toBeGreaterThan(2);
  slack.fail({ method: "chat.update", times, fault: { kind: "error", error } });
  await approver.click(request, "Reject");
  await found(() => textOf(request).includes("Rejected"));
  expect(cards()).toHaveLength(1);
});

test("a long private answer comes in parts, with nothing left out", async () => {
  const { operator, plant } = await startRig();
  for (const value of VALUES.slice(0, 8)) plant(value, { description: "d".repeat(250) });
  await operator.ask(`/lookup ${VALUES.slice(0, 8).join(" ")}`, "customer-7@");
  expect(operator.privateMessages.length).toBeGreaterThan(1);
  expect(operator.privateMessages.flatMap(buttonsOf)).toEqual(Array(8).fill("Delete"));
});

test("a page of long entries stays one message, and Next skips none", async () => {
  const { operator, plant } = await startRig();
  for (const value of VALUES.slice(0, 12)) plant(value, { description: "d".repeat(250) });
  const page = await operator.ask("/fraudlist list");
  const first = shownIn(page);
  await operator.turn(page, "Next");
  expect([...first, ...shownIn(page)].sort()).toEqual(VALUES.slice(0, 12).sort());
  expect(operator.privateMessages).toHaveLength(1);
});
