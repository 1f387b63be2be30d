// What the forms do with what people type and choose, and the buttons that save typing a command again.
import { expect, test } from "vitest";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { startRig } from "../support/bot.ts";
import { parseCommand } from "../support/commands.ts";
import { DAY, found, textOf } from "../support/world.ts";

const ORDER = { status: "approved", amount: 100, currency: "USD", email: "buyer@example.com" };
const firstEntry = (gateway) => found(() => gateway.entries()[0]);

test.each(["_V1StGXR8_Z7_", "gid://shopify/Customer/77"])("the customer id %s is taken as it is", async (id) => {
  const { operator, gateway } = await startRig();
  await operator.type("/block customer");
  await operator.seesModal();
  await operator.submit({ Value: id });
  expect((await firstEntry(gateway)).value).toBe(id);
  expect(parseCommand(`block customer "${id}"`).value.values).toEqual([{ field: "customer", value: id }]);
  await operator.ask(`/lookup customer ${id}`, "Blocked");
});

test("marks around an id are kept in quotes, dropped as markup, and asked about where they could be either", () => {
  const read = (text) => parseCommand(`block customer ${text}`).value;
  expect(read('"*a1*", "(b2)"').values.map(({ value }) => value)).toEqual(["*a1*", "(b2)"]);
  expect(read("`cus_1`, *cus_2*, &lt;cus_3&gt;").values.map(({ value }) => value)).toEqual(["cus_1", "cus_2", "cus_3"]);
  expect(read("_cus_1_").draft).toMatchObject({ values: ["_cus_1_"], doubt: expect.stringContaining("italics") });
});

test("choosing Never overrules the date that a form opened with", async () => {
  const { operator, gateway } = await startRig();
  await operator.type("/block a@example.com until 2099-05-04T18:00Z --force");
  expect(valuesOf(await operator.seesModal()).Expiry).toBe("At the date and time below");
  await operator.submit({ Expiry: "Never" });
  expect((await firstEntry(gateway)).expiresAt).toBeNull();
});

test("a date overrules the Never that a form opened with, but not one that was chosen", async () => {
  const { operator, gateway } = await startRig();
  const date = Math.ceil(Date.now() / DAY + 2) * DAY;
  await operator.type("/block a@example.com for now");
  await operator.seesModal();
  expect(JSON.stringify(await operator.submit({ Expiry: "Never", "Date and time": date / 1000 }))).toContain(
    "Keep one",
  );
  await operator.closeModal();
  await operator.type("/block");
  await operator.seesModal();
  await operator.submit({ Value: "b@example.com", "Date and time": date / 1000 });
  expect(await firstEntry(gateway)).toMatchObject({ value: "b@example.com", expiresAt: date });
});

test("30m takes one choice", async () => {
  const { operator, gateway } = await startRig();
  await operator.type("/block a@example.com 30m");
  await operator.seesModal("minute or month");
  await operator.submit({ Expiry: "30 minutes" });
  expect(((await firstEntry(gateway)).expiresAt - Date.now()) / 60_000).toBeCloseTo(30, -1);
});

test.each([
  ["allow", true],
  ["none", false],
])("with approval for %s, the Allow form says so: %s", async (setting, saysSo) => {
  const { operator } = await startRig({ env: { FRAUDLIST_APPROVAL_FOR: setting } });
  await operator.type("/allow");
  expect(textOf(await operator.seesModal()).includes("Allowing needs approval")).toBe(saysSo);
});

test.each([
  "block order ord_1 ord_2 24h card testing",
  "block order 1001, 1002",
  "block order A-17 24h and order A-18",
  "unblock ord_1 ord_2",
])("%j is refused, so that no order is passed over", (text) =>
  expect(parseCommand(text).problem).toContain("one order at a time"),
);

test("a count after an order's id is no second order", () => {
  expect(parseCommand("block order 1001 3 chargebacks").value).toMatchObject({
    id: "1001",
    description: "3 chargebacks",
  });
});

test("an id that says it is an order's opens the order", async () => {
  const { operator, gateway } = await startRig();
  gateway.addOrder({ id: "ord_5521", ...ORDER });
  await operator.ask("/lookup ord_5521", "buyer@example.com");
  await operator.type("/block ord_5521 7d");
  expect(valuesOf(await operator.seesModal("buyer@example.com")).Expiry).toBe("7 days");
});

test("any other bare id can be opened as an order from its form", async () => {
  const { operator, gateway } = await startRig();
  gateway.addOrder({ id: "A-5521", ...ORDER });
  await operator.type("/block A-5521 7d");
  await operator.click(await operator.seesModal("a card id or a customer id"), "Open order");
  await operator.seesModal("buyer@example.com");
  await operator.submit({});
  expect(await firstEntry(gateway)).toMatchObject({ value: "buyer@example.com", expiresAt: expect.any(Number) });
});

test.each(["check a@example.com", "a@example.com"])("/fraudlist %s offers a lookup", async (text) => {
  const { operator, plant } = await startRig();
  plant("a@example.com");
  const offer = await operator.ask(`/fraudlist ${text}`, "Did you mean");
  await operator.answerTo(() => operator.click(offer, "Look up a@example.com"), "Blocked");
});

test("a mistyped block writes nothing until its button is pressed", async () => {
  const { operator, gateway, writes } = await startRig();
  const offer = await operator.ask("/fraudlist blok a@example.com 7d fraud", "Did you mean");
  expect(writes()).toEqual([]);
  await operator.click(offer, "Block a@example.com 7d");
  expect(await firstEntry(gateway)).toMatchObject({ value: "a@example.com", description: "fraud" });
});

test("only a mistake of syntax is answered with an example", async () => {
  const { operator } = await startRig();
  expect(textOf(await operator.ask("/block a@example.com list:"))).toContain("Type it like");
  for (const text of ["/block email example.com", "/block card 4242 4242 4242 4242", "/unblock a@example.com 7d"])
    expect(textOf(await operator.ask(text))).not.toContain("Type it like");
});

test("too many values get advice that works: an import only adds", () => {
  const emails = Array.from({ length: 101 }, (_, n) => `a${n}@example.com`).join(" ");
  expect(parseCommand(`block ${emails}`).problem).toContain("Import a file");
  expect(parseCommand(`unblock ${emails}`).problem).toMatch(/limit is 100 at once\. Send them in parts\.$/);
});

test.each([
  ["lookup", "a,", "too many"],
  ["lookup", "*a ", "too many"],
  ["block customer", "c1,", "too many"],
  ["lookup", "**", "too long"],
])("%s with thousands of %j is refused", (verb, piece, cause) =>
  expect(parseCommand(`${verb} ${piece.repeat(5_000)}`).problem).toContain(cause),
);
