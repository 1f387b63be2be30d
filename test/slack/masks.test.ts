import { expect, test } from "vitest";
import { hasMask, masked, masksInWords } from "../../src/core/domain/masks.ts";
import { parseValue } from "../../src/core/domain/parse-value.ts";
import { parseDescription } from "../../src/core/domain/text.ts";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { cut } from "../../src/slack/views/blocks.ts";
import { startRig } from "../support/bot.ts";
import { DAY, eventually, found, HOUR, textOf, WORK } from "../support/world.ts";

const [ONE, OTHER] = ["4539578763621486", "4111111111111111"];
const CUSTOMER = { field: "customer_id" };
const NO_APPROVALS = { env: { FRAUDLIST_APPROVAL_FOR: "none" } };

function expectNeverShown({ slack, logs }) {
  expect(JSON.stringify([slack.calls, slack.messages, logs])).not.toMatch(/45395787|41111111/);
}

test.each([
  [ONE, "[••••1486]"],
  ["paid with 4539 5787 6362 1486 12/29 123, twice", "paid with [••••1486], twice"],
  [`${ONE}, ${OTHER}`, "[••••1486], [••••1111]"],
])("%j is shown as %j, which is no value", (text, shown) => {
  expect([masked(text), hasMask(shown), hasMask(masksInWords(shown))]).toEqual([shown, true, false]);
  expect(parseValue("customer", shown).ok).toBe(false);
});

test("a text that is cut shows no more of a card number than a whole one", () => {
  expect(cut(`Was ${ONE} until Monday`, 19)).toBe("Was [••••1486] unt…");
});

test("two entries that look like card numbers are told apart, and one is deleted", async () => {
  const rig = await startRig(NO_APPROVALS);
  const { operator, plant, values, card } = rig;
  plant(OTHER, CUSTOMER);
  plant(ONE, { ...CUSTOMER, description: `Was ${OTHER}` });
  const list = await operator.ask("/fraudlist list");
  expect(textOf(list)).toMatch(/\[••••1111\] \(customer id\).*\[••••1486\] \(customer id\).*Was \[••••1111\]/s);
  await operator.click(list, "Delete", 1);
  await card(/Unblocked.*1486/s);
  expect(values("reject")).toEqual([OTHER]);
  expectNeverShown(rig);
});

test("an order whose ids look like card numbers is blocked, looked up and extended under its real ids", async () => {
  const rig = await startRig(NO_APPROVALS);
  const { operator, gateway, slack, settled, advance, card } = rig;
  gateway.addOrder({ id: OTHER, customerId: ONE, cards: [{ holder: OTHER }] });
  const alert = slack.post({ channel: WORK, text: `order_id: ${OTHER}` });
  await operator.shortcut("check_message", alert);
  alert.text = "Alert";
  expect(valuesOf(await operator.seesModal(/Order \[••••1111\].*Cardholder.*card number/s)).Description).toBe(
    "Order ending 1111",
  );
  await operator.submit({ "Values to block": ["[••••1486]"], Expiry: "7 days" });
  await card(/Blocked.*1486/s);
  await settled();
  const [{ expiresAt }] = gateway.entries();
  expect(gateway.entries()).toMatchObject([{ value: ONE, description: "Order ending 1111" }]);

  advance(6 * DAY + HOUR);
  await rig.restart();
  await operator.click(await operator.told("in about a day"), "Extend");
  await card("Extended");
  await settled();
  expect(gateway.entries()).toMatchObject([{ value: ONE, expiresAt: expiresAt + 7 * DAY }]);
  expectNeverShown(rig);
});

test("no mask reaches the gateway from a command, a form or an export that is imported again", async () => {
  const { operator, plant, gateway, settled, values } = await startRig(NO_APPROVALS);
  const planted = [plant(ONE, CUSTOMER), plant("a@example.com", { description: `Was ${OTHER}` })];
  await operator.type("/fraudlist export");
  const [{ content }] = (await found(() => operator.privateMessages.find(({ files }) => files.length > 0))).files;
  expect(content.toString()).toContain("[••••1486]");
  expect(content.toString()).not.toMatch(/45395787|41111111/);
  for (const { id } of planted) gateway.deleteEntry(id);

  await operator.type("/block customer [••••1486]");
  await operator.type("/block");
  await operator.seesModal();
  await operator.submit({ "Payment field": "Customer id", Value: "[••••1486]" });
  expect(operator.modal.errors).toEqual({ Value: expect.stringContaining("mask") });
  await operator.closeModal();

  await operator.type("/fraudlist import");
  await operator.seesModal("File");
  await operator.click(
    await operator.answerTo(() => operator.submit({ File: { name: "export.csv", content } }), "Import preview"),
    "Import",
  );
  await eventually(() => values("reject")).toContain("a@example.com");
  await settled();
  expect(gateway.entries()).toMatchObject([{ value: "a@example.com", description: "Was ending 1111" }]);
});

test.each([`stolen${ONE}`, `stolen-${ONE}`, `fraud, customer ${ONE}`])(
  "the description %j is refused when typed, and masked when it comes from the Hub",
  async (description) => {
    const rig = await startRig(NO_APPROVALS);
    await rig.operator.ask(`/block a@example.com 7d ${description}`, "card number");
    expect([parseDescription(description).ok, rig.writes()]).toEqual([false, []]);
    rig.plant("b@example.com", { description });
    await rig.operator.ask("/lookup b@example.com", "[••••1486]");
    expectNeverShown(rig);
  },
);

test.each([`dispute on order ${ONE}`, `same as cus_${ONE}`, `see ORD-${ONE}`])("%j names an id", (description) => {
  expect(parseDescription(description)).toEqual({ ok: true, value: description });
});

test("a typed order id that looks like a card number is looked up and blocked, and shown masked", async () => {
  const rig = await startRig(NO_APPROVALS);
  const { operator, gateway } = rig;
  gateway.addOrder({ id: ONE, email: "payer@example.com" });
  await operator.ask(`/lookup order ${ONE}`, /1486.*payer@example.com/s);
  await operator.type(`/block order ${ONE} 7d`);
  await operator.seesModal("payer@example.com");
  await operator.submit();
  await eventually(() => gateway.entries().map(({ value }) => value)).toContain("payer@example.com");
  await rig.settled();
  expect(JSON.stringify(gateway.entries())).not.toContain(ONE);
  expectNeverShown(rig);
});
