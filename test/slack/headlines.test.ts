import { expect, test } from "vitest";
import { led, span } from "../../src/slack/views/blocks.ts";
import { startRig } from "../support/bot.ts";
import { buttonsOf, found, textOf, WORK } from "../support/world.ts";

const firstBlock = ({ blocks }) => textOf({ blocks: blocks.slice(0, 1) });
const comesToSay = (message, pattern) =>
  found(
    () => pattern.test(firstBlock(message)),
    () => [textOf(message)],
  );
const dialogOf = ({ blocks }, label) =>
  blocks.flatMap((block) => block.elements ?? block.accessory ?? []).find(({ text }) => text?.text === label).confirm
    .text.text;

test("a block is one line, and an Undo changes it with one reply", async () => {
  const { operator, slack, card, settled } = await startRig();
  await operator.type("/block a@example.com");
  const message = await card("Blocked");
  await settled();
  expect(firstBlock(message)).toBe("⛔ Blocked a@example.com permanently · <@U0OPERATOR>");
  expect(message.text).toBe("⛔ Blocked `a@example.com` permanently · <@U0OPERATOR>");
  expect(dialogOf(slack.thread(message)[0], "Delete")).toContain("needs approval");

  await operator.click(message, "Undo");
  await comesToSay(message, /^↩️ Undone: the block on a@example.com/);
  await settled();
  expect(slack.thread(message)).toHaveLength(2);
  expect([message, ...slack.thread(message)].flatMap(buttonsOf)).toEqual([]);
});

test("every earlier message follows a value through an extension and an unblock", async () => {
  const { operator, colleague, approver, card } = await startRig();
  await operator.type("/block a@example.com 1d");
  const first = await card("Blocked");
  await operator.type("/block a@example.com 1h");
  const needless = await card("Already blocked a@example.com until");
  await colleague.type("/block a@example.com");
  await comesToSay(
    first,
    /Extended a@example.com: now blocked permanently · <@U0COLLEAGUE> · first blocked by <@U0OPERATOR>/,
  );
  await colleague.type("/unblock a@example.com");
  await approver.click(await card("Approval needed"), "Approve");
  for (const message of [first, needless]) await comesToSay(message, /^🗑️ Unblocked a@example.com/);
});

test("in an incident's thread a change is one message, with its entry's id and buttons", async () => {
  const { operator, slack, gateway, settled, card } = await startRig();
  const { message: incident } = await operator.say("Card testing again", { channel: WORK });
  await operator.say("<@BOT> block a@example.com 7d", { channel: WORK, thread: incident.ts });
  const message = await card("Blocked");
  await settled();
  expect(slack.thread(incident).filter(({ fromBot }) => fromBot)).toEqual([message]);
  expect(textOf(message)).toContain(`id ${gateway.entries()[0].id}`);
  expect(buttonsOf(message)).toEqual(["Undo", "Edit", "Delete"]);
});

test("a request takes reasons, is decided from the pending list, and everyone who asked hears", async () => {
  const { operator, colleague, approver, viewer, card } = await startRig();
  await operator.type("/allow good@example.com");
  const request = await card("Approval needed");
  expect(dialogOf(request, "Approve")).toContain("good@example.com permanently");
  await colleague.ask("/allow good@example.com", "already waiting");
  await colleague.answerTo(() => colleague.click(request, "Add a reason"), "for whoever asked");
  await operator.click(request, "Add a reason");
  await operator.seesModal("Reason");
  await operator.submit({ Reason: "known to support" });
  await card("known to support");

  expect(buttonsOf(await viewer.ask("/fraudlist pending"))).toEqual([]);
  const pending = await approver.ask("/fraudlist pending", "known to support");
  expect(await approver.turn(pending, "Reject")).toContain("No requests are waiting");
  await colleague.told(/Rejected.*You asked for the same/s);
  await approver.click(await approver.told("You rejected"), "Add a reason");
  await approver.seesModal("Reason");
  await approver.submit({ Reason: "two chargebacks" });
  await Promise.all([card("two chargebacks"), operator.told("two chargebacks"), colleague.told("two chargebacks")]);
});

test("in a direct message, the last request's row gives way to a plain line", async () => {
  const { operator, approver, card } = await startRig();
  await operator.type("/allow good@example.com");
  await card("Approval needed");
  const pending = await approver.answerTo(() => approver.say("pending", { channel: approver.dm }), "good@example.com");
  await approver.click(pending, "Reject");
  await comesToSay(pending, /No requests are waiting/);
});

test("whoever repeats a request hears that it was approved and applied", async () => {
  const { operator, colleague, approver, card } = await startRig();
  await operator.type("/allow good@example.com");
  const request = await card("Approval needed");
  await colleague.ask("/allow good@example.com", "already waiting");
  await approver.click(request, "Approve");
  await colleague.told(/Allowed good@example.com permanently.*Approved by <@U0APPROVER>/s);
});

test("an order's id can be given in a form, and its blocks lifted", async () => {
  const { operator, approver, gateway, card, values } = await startRig();
  gateway.addOrder({ id: "ord_1", email: "buyer@example.com" });
  await operator.type("/block order");
  await operator.seesModal("Order id");
  await operator.submit({ "Order id": "ord_1" });
  await operator.seesModal("Values to block");
  await operator.submit();
  await card("Blocked");

  await operator.type("/unblock order ord_1 false alarm");
  await operator.seesModal("Values to unblock");
  await operator.submit();
  await approver.click(await card(/asks to unblock.*Order ord_1: false alarm/s), "Approve");
  await found(() => values("reject").length === 0);
});

test("a refusal says what to type", async () => {
  const { operator } = await startRig();
  for (const [typed, advice] of [
    ["/fraudlist histroy", "Did you mean `/fraudlist history`?"],
    ["/fraudlist blok a@example.com", "Did you mean `/block`?"],
    ["/fraudlist xyzzy", "Type `/fraudlist help`"],
    ["/block a@example.com list:", "Type it like `/block "],
    ["/unblock a@example.com", "`/lookup VALUE`"],
  ])
    expect(textOf(await operator.ask(typed))).toContain(advice);
});

test("a change's id is not taken for a value", async () => {
  const { operator, card } = await startRig();
  await operator.type("/block a@example.com");
  const [id] = /chg_\w+/.exec(textOf(await card("Blocked")));
  await operator.ask(`/unblock ${id} false alarm`, `remove change:${id}`);
  await operator.ask(`/fraudlist remove ${id}`, `remove change:${id}`);
  await operator.ask(`/lookup ${id}`, "a@example.com");
  await operator.ask(`/fraudlist undo ${id}`, "Did you mean `/fraudlist history`?");
  await operator.ask(`/lookup customer ${id}`, "Not listed");
});

test("help sets apart the commands that its reader would be refused", async () => {
  const { operator, viewer, bystander } = await startRig({ env: { FRAUDLIST_REQUESTERS: "U0BYSTANDER" } });
  const closedTo = async (person) => textOf(await person.ask("/fraudlist help")).split("Only for operators")[1];
  expect(await closedTo(operator)).toBeUndefined();
  expect(await closedTo(viewer)).toContain("/unblock 203");
  const closed = await closedTo(bystander);
  expect(closed).toContain("/fraudlist erase");
  expect(closed).not.toMatch(/\/unblock|\/fraudlist search/);
});

test("the history's files are also sent when export comes first", async () => {
  const { operator } = await startRig();
  for (const file of ["history", "changes"]) {
    await operator.type("/block a@example.com");
    await operator.type(`/fraudlist export ${file} since:7d`);
    await found(() => operator.privateMessages.flatMap(({ files }) => files).some(({ name }) => name.includes(file)));
  }
});

test("people's text neither pings nor links in a notification", () => {
  const { text } = led([span("<!channel> @here https://example.com `a`", "code")]);
  expect(text).not.toMatch(/<|@here|https:\/\/|.`./);
});

test("an extension by its author names them once, and the first message takes the new description", async () => {
  const { operator, card } = await startRig();
  await operator.type("/block a@example.com 1d a hunch");
  const first = await card("Blocked");
  await operator.type("/block a@example.com confirmed by the issuer");
  await comesToSay(first, /Extended a@example.com: now blocked permanently · <@U0OPERATOR>$/);
  expect(textOf(first)).toContain("a hunch; confirmed by the issuer");
});

test("among several values, the one that keeps its own expiry is marked", async () => {
  const { operator, plant, card } = await startRig();
  plant("b@example.com");
  await operator.type("/block a@example.com b@example.com 3d");
  expect(textOf(await card("Blocked 1 of 2 values until"))).toContain(
    "b@example.com · already on Block list, permanently",
  );
});

test("an erasure warns its approver, and then lists no values", async () => {
  const { operator, approver, card } = await startRig();
  await operator.type("/fraudlist erase a@example.com");
  const request = await card("Approval needed");
  expect(dialogOf(request, "Approve")).toContain("cannot be undone");
  await approver.click(request, "Approve");
  await comesToSay(request, /Erased 1 value/);
  expect(textOf(request)).not.toContain("1 more");
});

test("a viewer's answers offer no change", async () => {
  const { operator, viewer, plant } = await startRig();
  plant("a@example.com");
  for (const text of ["/lookup a@example.com", "/lookup a@example.com b@example.com", "/fraudlist list"]) {
    expect(buttonsOf(await operator.ask(text))).toContain("Delete");
    expect(buttonsOf(await viewer.ask(text))).toEqual([]);
  }
});

test("an outage is told once, however many lists it hides", async () => {
  const { operator, gateway } = await startRig({ versions: "both" });
  await operator.ask("/lookup a@example.com");
  gateway.fail({ times: Infinity, fault: { kind: "status", status: 503 } });
  const text = textOf(await operator.ask("/lookup a@example.com 203.0.113.7", "Could not check"));
  expect(text.match(/could not be read/g)).toHaveLength(1);
});

test.each(["lookup", "block", "unblock"])("/%s order with an unknown id says what to type", async (verb) => {
  const { operator } = await startRig();
  await operator.type(`/${verb} order nope`);
  await (verb === "lookup" ? operator.told(`/${verb} order ID`) : operator.seesModal(`/${verb} order ID`));
});
