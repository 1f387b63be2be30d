// A message is drawn from what happened, and is drawn again when that changes.

import { expect, test } from "vitest";
import { HOURLY, startMirrored } from "../mirror/support.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, found, HOUR, textOf } from "../support/world.ts";

const addresses = (amount) => Array.from({ length: amount }, (_, index) => `user${index}@example.com`);

test("a block's message says that it expired, and goes on saying so when the value is blocked afresh", async () => {
  const { operator, colleague, card, advance, settled, slack } = await startRig();
  await operator.type("/block a@example.com 1h");
  const first = await card("Blocked");
  await settled();
  advance(2 * HOUR);
  await found(() => /Expired a@example.com: was blocked until/.test(textOf(first)));
  await colleague.type("/block a@example.com 7d");
  await card("Blocked a@example.com");
  await settled();
  expect(textOf(first)).toContain("Expired");
  expect(slack.thread(first).map(textOf)).toEqual([expect.stringContaining("Since expired")]);
});

test("a message that followed its block to a longer one says when that has expired", async () => {
  const { operator, colleague, card, advance, settled } = await startRig();
  await operator.type("/block a@example.com 1h");
  const first = await card("Blocked");
  await colleague.type("/block a@example.com 5h");
  await settled();
  advance(2 * HOUR);
  await operator.ask("/lookup a@example.com");
  expect(textOf(first)).toContain("Extended");
  advance(4 * HOUR);
  await found(() => textOf(first).includes("Expired"));
});

test("a headline counts the values that were written", async () => {
  const { operator, card, plant } = await startRig();
  plant("user0@example.com");
  await operator.type(`/block ${addresses(5).join(" ")} 7d`);
  await card(/Blocked 4 of 5 values.*4 added · 1 already listed/s);
});

test("blocking an allowed customer says so", async () => {
  const { operator, card, plant } = await startRig();
  plant("a@example.com", { list: "pass" });
  await operator.type("/block a@example.com 7d");
  await card("It is also allowed, by an entry on Allow list");
});

test("a request says what others have done to its values while it waits", async () => {
  const { operator, colleague, card, settled } = await startRig();
  await operator.type(`/block ${addresses(30).join(" ")} 7d`);
  const request = await card("Approval needed");
  const said = (words) => textOf(request).split(words).length - 1;
  expect(said("now: Not listed")).toBe(30);
  await colleague.type(`/block ${addresses(3).join(" ")} 1d`);
  const theirs = await card("Blocked 3 values");
  await settled();
  expect([said("now: Blocked"), said("now: Not listed")]).toEqual([3, 27]);
  await colleague.click(theirs, "Undo");
  await found(() => said("now: Not listed") === 30);
});

test("an edit that fails and is put back is not announced in the entry's thread", async () => {
  const { operator, card, gateway, settled, slack } = await startRig();
  await operator.type("/block a@example.com 1d");
  const first = await card("Blocked");
  gateway.fail({ action: "create", fault: { kind: "status", status: 400 }, when: () => !gateway.entries().length });
  await operator.type("/block a@example.com 30d");
  await card("Failed");
  await settled();
  expect(slack.thread(first).map(textOf)).toEqual([expect.stringContaining("replaced, and put back")]);
});

test("a failure that would only be repeated has no Retry", async () => {
  const { operator, card } = await startRig({ switches: { rejectsValue: () => true } });
  await operator.type("/block a@example.com 1d");
  expect(buttonsOf(await card("Failed"))).toEqual([]);
});

test("Delete asks for a reason, whether or not it needs approval", async () => {
  const { operator, card, plant, events } = await startRig();
  plant("a@example.com");
  await operator.click(await operator.ask("/lookup a@example.com"), "Delete");
  expect(buttonsOf(await operator.told("Please tell the approvers why"))).toEqual(["Add a reason"]);

  plant("b@example.com", { list: "pass" });
  await operator.click(await operator.ask("/lookup b@example.com"), "Delete");
  await operator.click(await card("Removed b@example.com"), "Add a reason");
  await operator.seesModal();
  await operator.submit({ Reason: "no longer a partner" });
  expect(buttonsOf(await card("no longer a partner"))).toEqual([]);
  expect((await events()).at(-1)).toMatchObject({ type: "explained", detail: { note: "no longer a partner" } });
});

test("an import of 60 values is confirmed by one reply and a file", async () => {
  const { operator, card, settled, slack, gateway } = await startRig({ env: { FRAUDLIST_BULK_THRESHOLD: "100" } });
  await operator.type("/fraudlist import");
  await operator.seesModal();
  const File = { name: "list.csv", content: Buffer.from(addresses(60).join("\n")) };
  await operator.click(await operator.answerTo(() => operator.submit({ File }), "Import preview"), "Import");
  const message = await card("Imported 60 values");
  await settled();
  const [files, replies] = [true, false].map((has) =>
    slack.thread(message).filter((each) => each.files.length > 0 === has),
  );
  expect(replies.map(textOf)).toEqual([expect.stringContaining("60 added")]);
  const rows = String(files.flatMap((each) => each.files)[0].content)
    .trim()
    .split(/\r?\n/)
    .slice(1);
  expect(rows.map((row) => row.split(",").slice(-2))).toEqual(gateway.entries().map(({ id }) => ["added", id]));
});

test("a request says that one of its values has been blocked in the Hub", async () => {
  const { operator, card, plant } = await startMirrored();
  await operator.type("/allow a@example.com 7d");
  const request = await card("Right now: Not listed");
  plant("a@example.com");
  await found(() => textOf(request).includes("Right now: Blocked"));
});

test("a block that the Hub has made permanent is not said to have expired, even if the mirror learns of it late", async () => {
  const mirror = { ...HOURLY, FRAUDLIST_SWEEP_INTERVAL: "3h" };
  const { operator, card, gateway, advance, settled, slack } = await startMirrored({ mirror });
  await operator.type("/block a@example.com 1h");
  const first = await card("Blocked");
  await settled();
  gateway.editEntry(gateway.entries()[0].id, { expiresAt: null });
  advance(2 * HOUR);
  await found(() => textOf(first).includes("Expired"));
  advance(2 * HOUR);
  await found(() => textOf(first).includes("Edited elsewhere · a@example.com: now blocked permanently"));
  await settled();
  expect(buttonsOf(slack.thread(first)[0])).toEqual(["Edit", "Delete"]);
});

test("a block that the Hub has deleted says so and loses Undo, until the removal is withdrawn", async () => {
  const { operator, card, gateway, swept, slack } = await startMirrored();
  await operator.type("/block a@example.com 7d");
  const first = await card("Blocked");
  await swept();
  const [reply] = slack.thread(first);
  gateway.switches.listsEmpty = true;
  await found(() => textOf(first).includes("Removed elsewhere · a@example.com · first blocked by"));
  await found(() => textOf(reply).includes("Since removed elsewhere"));
  expect([...buttonsOf(first), ...buttonsOf(reply)]).toEqual([]);

  gateway.switches.listsEmpty = false;
  await found(() => textOf(first).includes("Blocked a@example.com until") && !textOf(reply).includes("Since"));
  expect([...buttonsOf(first), ...buttonsOf(reply)]).toEqual(["Undo", "Edit", "Delete"]);
});

test("a Restore says what it takes off a list", async () => {
  const stock = ({ plant }) => plant("b@example.com", { createdAt: Date.now() - HOUR });
  const { operator, card, gateway, plant, swept, alarms } = await startMirrored({ stock });
  plant("a@example.com", { list: "pass" });
  await swept();
  await operator.click(alarms()[0], "Restore");
  await card("Removed a@example.com from Allow list");

  gateway.editEntry(gateway.entries()[0].id, { value: "c@example.com" });
  await swept();
  await operator.click(alarms()[1], "Restore");
  const request = textOf(await card("Approval needed"));
  expect(request).toMatch(/asks to restore 2 values\n/);
  expect(request).toContain("c@example.com · off Block list");
  expect(request).toContain("b@example.com · Block list, permanently");
});

test("new words for a value that is already blocked are not passed off as its description", async () => {
  const { operator, card, plant } = await startRig();
  plant("a@example.com", { description: "card testing" });
  await operator.type("/block a@example.com 1d chargeback");
  expect(textOf(await card("Already blocked"))).toContain("keeps its own description");
});
