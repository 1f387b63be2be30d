import { inspect } from "node:util";
import { expect, test } from "vitest";
import { answering, failure, ONCE, reply, setUp, THIEF } from "./support.ts";

const ORDER = { id: "A-1001", status: "settle_ok", amount: 4999, currency: "EUR" };
const CUSTOMER = { email: THIEF, ip: "2001:db8::7", customerId: "cus-7" };
const VISA = { id: "card-1", holder: "Jo Doe", brand: "VISA", lastFour: "4242" };
const AMEX = { id: "card-2", holder: "Jo Doe", brand: "AMEX", lastFour: "0005" };

test.each(["map", "array"] as const)(
  "an order with its transactions in a %s gives each card once, and no token",
  async (transactionsAs) => {
    const { gateway, v1 } = await setUp();
    gateway.addOrder({ ...ORDER, ...CUSTOMER, cards: [VISA, AMEX, VISA], transactionsAs });
    expect(await v1.order(ORDER.id)).toStrictEqual({ ...ORDER, ...CUSTOMER, cards: [VISA, AMEX] });
  },
);

test("details of one card from several transactions are merged", async () => {
  const { gateway, v1 } = await setUp();
  gateway.addOrder({ ...ORDER, cards: [{ brand: "VISA", lastFour: "4242" }, VISA, { id: VISA.id }, {}] });
  expect((await v1.order(ORDER.id)).cards).toEqual([VISA]);
});

test("a declined order is an order, not an error, and what it lacks is null", async () => {
  const { gateway, v1 } = await setUp();
  const declined = { ...ORDER, status: "auth_failed" };
  gateway.addOrder({ ...declined, declined: true });
  expect(await v1.order(ORDER.id)).toEqual({ ...declined, email: null, ip: null, customerId: null, cards: [] });
});

test("an unknown order is not found", async () => {
  const { v1 } = await setUp();
  expect((await failure(v1.order("A-404"))).kind).toBe("not_found");
});

test("the error for an unreadable order keeps nothing of the reply", async () => {
  const { v1 } = await answering(reply(200, { order: "tok_reusable", pay_form: { token: "tok_reusable" } }));
  const error = await failure(v1.order(ORDER.id, ONCE));
  expect(error.kind).toBe("unavailable");
  expect(inspect(error, { depth: null, showHidden: true, getters: true })).not.toContain("tok_reusable");
});
