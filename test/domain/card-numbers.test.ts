import fc from "fast-check";
import { expect, test } from "vitest";
import { hasCardNumber, maskCardNumbers } from "../../src/core/domain/card-numbers.ts";

test.each([
  "4242424242424242",
  "4242 4242 4242 4242 12/29 123",
  "card:5555-5555-5555-4444.",
  "3782 822463 10005",
  "4539578763621486",
  "card_4539578763621486",
  "paid with 4539578763621486",
  "card 45395787 63621486",
  "order 4539 5787 6362 1486",
  "cus_1234567 4539578763621486",
  "4242\u00a04242\u200b 4242 4242",
  "４２４２４２４２４２４２４２４２",
  "4242424242424242@example.com",
])("%j is masked", (text) => expect(maskCardNumbers(text)).not.toMatch(/\d{4}/));

test.each([
  "4242424242424241",
  "1766320000000",
  "2027-01-31 23:59:59",
  "+1 202 555 0100",
  "cus_4539578763621486",
  "ORD-4539578763621486",
  "order 4539578763621486",
  "customer id: 4539578763621486",
  "45395787 63621486",
])("%j is left alone", (text) => {
  expect(maskCardNumbers(text)).toBe(text);
});

test("no list of card ids or IP addresses is taken for a card number", () => {
  const values = fc.array(fc.oneof(fc.uuid(), fc.ipV4()), { minLength: 1, maxLength: 20 });
  fc.assert(
    fc.property(values, (list) => !hasCardNumber(list.join(" "))),
    { seed: 20_270_131, numRuns: 1_000 },
  );
});
