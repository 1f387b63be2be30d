import { expect, test } from "vitest";
import { checkProtected } from "../../src/cli/checks/protected.ts";

test.each([
  ...["@shop.example", "@Shop.Example", "@bücher.example", "@example", "boss@shop.example"],
  ...["203.0.113.7", "203.0.113.0/24", "2001:db8::7", "2001:db8::/32"],
  ...["cust_48113", "SAMPLE BUYER", "J. SAMPLE BUYER", "3f2b8c1e-6d4a-4f0b-9a57-c2e81d7b5a90"],
])("the rule %s passes", (rule) => {
  expect(checkProtected([rule])).toMatchObject([{ level: "ok" }]);
});

test.each([
  ...[
    "shop.example",
    "*.shop.example",
    ".shop.example",
    "*@shop.example",
    "@*.shop.example",
    "https://shop.example/",
  ].map((rule) => [rule, "write @shop.example"]),
  ...["203.0.113.*", "203.0.113", "203.0.113.1-203.0.113.9", "203.0.113.256"].map((rule) => [rule, "203.0.113.0/24"]),
  ...["@a.example @b.example", "a@a.example;b@a.example", "203.0.113.1 203.0.113.2"].map((rule) => [rule, "commas"]),
  ["cust_*", "no wildcard"],
  ...["@", "admin@", "<boss@shop.example>"].map((rule) => [rule, "name@domain"]),
])("the rule %s fails, with the advice %j", (rule, advice) => {
  expect(checkProtected([rule])).toEqual([{ level: "fail", text: expect.stringContaining(advice) }]);
});

test("a customer id that looks like a domain passes beside its @ form", () => {
  expect(checkProtected(["shop.example", "@shop.example"])).toMatchObject([{ level: "ok" }]);
});
