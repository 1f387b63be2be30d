// What people see of the gateway's orders and errors.
import { expect, test } from "vitest";
import { orderBlocks } from "../../src/slack/views/order.ts";
import { startRig } from "../support/bot.ts";
import { textOf } from "../support/world.ts";

const ORDER = { id: "ord_1", status: "approved", amount: 1999, currency: "USD" };

test.each([
  [1999, "usd", "19.99 USD"],
  [500, "JPY", "500 JPY"],
  [1_899_000, "HUF", "18990.00 HUF"],
  [5_000_000, "COP", "50000.00 COP"],
  [150_000, "IDR", "1500.00 IDR"],
  [1500, "IQD", "1.500 IQD"],
  [1500, "XCG", "15.00 XCG"],
])("%i minor units of %s are %s", (amount, currency, shown) => {
  const blocks = orderBlocks({ ...ORDER, amount, currency, cards: [], values: [], unusable: [] });
  expect(JSON.stringify(blocks)).toContain(` · ${shown}`);
});

test("a PayPal order can be looked up, and its token goes nowhere", async () => {
  const { gateway, operator, plant, slack, logs } = await startRig();
  const { paymentTokens } = gateway.addOrder({ ...ORDER, method: "paypal-vault", email: "thief@example.com" });
  plant("thief@example.com");
  expect(textOf(await operator.ask("/lookup order ord_1", /Blocked|not found/))).toMatch(/19\.99 USD.*Blocked/s);
  expect(JSON.stringify([slack.messages, logs])).not.toContain(paymentTokens[0]);
});

test.each([
  ["v1", "create", { code: "5.12", message: "Account is blocked for thief@example.com" }],
  ["v1", "create", { code: "5.09", message: "Merchant not found", form: "message" }],
  ["v2", "create-item", { code: "ENDPOINT_NOT_FOUND", message: "No such endpoint", status: 404 }],
])("a block that %s refuses at %s with %j fails at once, in Solidgate's words", async (versions, action, error) => {
  const { gateway, operator, message, settled, writes } = await startRig({ versions });
  gateway.fail({ action, times: Infinity, fault: { kind: "error", ...error } });
  await operator.type("/block thief@example.com");
  await message(`Solidgate refused it with error ${error.code}: ${error.message}`);
  await settled();
  expect(writes()).toHaveLength(1);
});

test("a lookup that meets an error shows its code and words, and is not called an outage", async () => {
  const { gateway, operator } = await startRig();
  gateway.fail({ times: Infinity, fault: { kind: "error", code: "5.03", message: "Application error" } });
  const answer = textOf(await operator.ask("/lookup thief@example.com", "Could not check"));
  expect(answer).toContain("Solidgate answered with error 5.03: Application error.");
});

test("a block that was stored before an unknown error is found, and not sent again", async () => {
  const { gateway, operator, settled, values, message } = await startRig({ switches: { v1Duplicates: "store" } });
  gateway.fail({ action: "create", fault: { kind: "error", code: "6.02", message: "Oops", afterWrite: true } });
  await operator.type("/block thief@example.com");
  await message("Blocked");
  await settled();
  expect(values("reject")).toEqual(["thief@example.com"]);
});
