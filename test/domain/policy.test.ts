import { expect, test } from "vitest";
import { ProtectedValues, reasonsForApproval } from "../../src/core/domain/policy.ts";

const protectedValues = new ProtectedValues([
  "VIP@example.com",
  "@shop.example",
  "198.51.100.0/28",
  "2001:DB8::1",
  "Cust_1",
]);
const EVERYTHING = {
  approvalFor: ["block", "allow", "unblock", "unallow", "bulk", "protected"],
  bulkThreshold: 2,
  protectedValues,
};
const add = (role, value = "a@example.com") => ({
  value: { field: "email", value },
  plan: { kind: "add", list: { role } },
});
const remove = (...roles) => ({ plan: { kind: "remove", entries: roles.map((role) => ({ list: { role } })) } });

test.each([
  [[add("block")], ["block"]],
  [[add("allow")], ["allow"]],
  [[add(null)], ["allow"]],
  [[remove("block")], ["unblock"]],
  [[remove("allow")], ["unallow"]],
  [[remove(null)], ["unblock"]],
  [[remove("allow", "block")], ["unblock", "unallow"]],
  [[add("block"), add("block")], ["block"]],
  [
    [add("block"), add("block"), add("block")],
    ["block", "bulk"],
  ],
  [[add("block", "vip@example.com")], ["block", "protected"]],
  [[add(null, "vip@example.com")], ["allow", "protected"]],
  [[add("allow", "vip@example.com")], ["allow"]],
])("change %# needs approval for exactly what it would do", (items, reasons) => {
  expect(reasonsForApproval(EVERYTHING, { size: items.length, items })).toEqual(reasons);
  expect(reasonsForApproval({ ...EVERYTHING, approvalFor: [] }, { size: items.length, items })).toEqual([]);
});

test.each([
  [
    "ip",
    [
      "10.0.0.1",
      "127.0.0.1",
      "169.254.0.9",
      "100.64.0.1",
      "224.0.0.1",
      "240.0.0.1",
      "::1",
      "fd00::1",
      "198.51.100.15",
      "2001:db8::1",
    ],
    true,
  ],
  ["ip", ["192.0.2.1", "198.51.100.16", "203.0.113.7", "2001:db8::2"], false],
  ["email", ["vip@example.com", "a@shop.example", "a@mail.shop.example"], true],
  ["email", ["a@workshop.example", "vip2@example.com"], false],
  ["cardholder", ["John Snow", "JOHN  SNOW"], true],
  ["customer", ["Cust_1", "a@shop.example"], true],
  ["customer", ["Cust_10", "John Snow"], false],
])("%s values %j are protected: %s", (field, values, expected) => {
  expect(values.filter((value) => protectedValues.has({ field, value }) !== expected)).toEqual([]);
});
