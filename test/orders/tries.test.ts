import fc from "fast-check";
import { expect, test } from "vitest";
import { LedgerKeys } from "../../src/features/orders/keys.ts";
import { merged, triesOf } from "../../src/features/orders/tries.ts";

const NOW = 1_000_000;
const digestOf = (_field, text) => (text ? text.charCodeAt(0) : null);
const pay = (seconds, card, operation = "pay") => ({
  createdAt: new Date(seconds * 1000),
  operation,
  card: card && { id: card },
});
const sight = (status, transactions, more) =>
  triesOf(
    { status, transactions, createdAt: null, declineCode: null, amount: 5, currency: "usd", email: "e", ...more },
    { order: 1, salesChannel: "main", sealedId: "" },
    digestOf,
    NOW,
  );

/** Card A is declined, card B pays, and the order is refunded much later. Some deliveries lack cards or times. */
const LIFE = [
  sight("processing", []),
  sight("auth_failed", [pay(10, "A")], { declineCode: "2.06" }),
  sight("3ds_verify", [pay(10, null), pay(20, "B")]),
  sight("settle_ok", [pay(10, null), pay(20, null)], { email: null }),
  sight("refunded", [pay(900, "B", "refund")]),
];

test("whatever the order of an order's deliveries, and however often they come, the same is kept", () => {
  const deliveries = fc
    .array(fc.constantFrom(...LIFE))
    .chain((repeats) => fc.shuffledSubarray([...LIFE, ...repeats], { minLength: LIFE.length + repeats.length }));
  fc.assert(
    fc.property(deliveries, (all) => {
      expect(all.reduce(merged)).toMatchObject([
        { position: 0, card: 66, at: 20_000, outcome: "refunded", declineCode: null, email: 101, currency: "USD" },
        { position: 1, card: 65, at: 10_000, outcome: "declined", email: 101 },
      ]);
    }),
    { seed: 21 },
  );
});

test.each([
  ["auth_failed", "0.02", "expired"],
  ["declined", "3.02", "declined"],
  ["processing", null, "open"],
  ["a new word", null, "open"],
  ["auth_ok", null, "paid"],
  ["approved", null, "paid"],
  ["void_ok", null, "refunded"],
])("an order that is %s, with code %s, is %s", (status, declineCode, outcome) => {
  expect(sight(status, [], { declineCode })[0].outcome).toBe(outcome);
});

test("a digest follows from the secret, the field and the value's one spelling", () => {
  const [one, other] = [new LedgerKeys("a".repeat(32)), new LedgerKeys("b".repeat(32))];
  const email = { field: "email", value: "zoe@example.com" };
  expect(one.ofValue({ ...email, value: "Zoe@Example.com" })).toBe(one.ofValue(email));
  expect(new Set([one.ofValue(email), other.ofValue(email), one.ofValue({ ...email, field: "customer" })]).size).toBe(
    3,
  );
  expect(one.unseal(7, one.seal(7, "zoë-1"))).toBe("zoë-1");
  expect(other.unseal(7, one.seal(7, "zoë-1"))).not.toBe("zoë-1");
});
