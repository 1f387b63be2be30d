import { expect, test } from "vitest";
import { Redactor } from "../../src/core/domain/redactor.ts";

const CASES = [
  {
    value: { field: "email", value: "a@example.com" },
    erased: ["A@Example.COM", "(a@example.com).", "mail:a@example.com, b", "_a@example.com_", "a[at]example[.]com"],
    inNames: ["ring-a@example.com.csv", "a@example.com_orders.xlsx", "?email=a%40example.com&x"],
    spared: [
      "ba@example.com",
      "b.a@example.com",
      "b+a@example.com",
      "_a@example.com",
      "a@example.com.au",
      "a@example.company",
    ],
  },
  { value: { field: "email", value: "zoë@bücher.example" }, erased: ["ZOË@xn--bcher-kva.example"], spared: [] },
  {
    value: { field: "ip", value: "203.0.113.1" },
    erased: ["from 203.0.113.1.", "203.0.113.1:443", "::ffff:203.0.113.1", "ip_203.0.113.1.txt"],
    spared: ["203.0.113.17", "1203.0.113.1", "203.0.113.1.5"],
  },
  {
    value: { field: "ip", value: "2001:db8::1" },
    erased: ["2001:0DB8:0:0:0:0:0:0001", "[2001:db8::1]:80", "ip:2001:db8:0::1."],
    spared: ["2001:db8::17", "2001:db8::1:5", "fe80:2001:db8::1"],
  },
  { value: { field: "cardholder", value: "Jo O'Weiß" }, erased: ["by JO O’WEISS,"], spared: ["Mojo O'Weiß"] },
  { value: { field: "customer", value: "c(1)*$" }, erased: ["id c(1)*$"], spared: ["c1"] },
  { value: { field: "customer", value: "cus_1" }, erased: ["`cus_1`"], spared: ["cus_12", "cus_1-b", "x_cus_1"] },
];

test.each(CASES)(
  "$value.value is erased where it stands whole, and only there",
  ({ value, erased, inNames = [], spared }) => {
    const redactor = new Redactor([{ value, mark: "m" }]);
    expect([...erased, ...inNames].filter((text) => !redactor.text(text).includes("erased"))).toEqual([]);
    expect(spared.map((text) => redactor.text(text))).toEqual(spared);
  },
);

test("ids and codes in stored JSON stay, even when a customer id equals one", () => {
  const redactor = new Redactor([{ value: { field: "customer", value: "block" }, mark: "m" }]);
  const entry = { id: "block", list: { role: "block" }, field: "customer", value: "block", description: "a block" };
  const erased = { ...entry, value: "erased", erasedAs: "m", description: "a [erased]" };
  expect(JSON.parse(redactor.json(JSON.stringify(entry)))).toEqual(erased);
});

test("the word that takes a value's place is not erased again", () => {
  const redactor = new Redactor([{ value: { field: "customer", value: "erased" }, mark: "m" }]);
  expect(redactor.text("friend of [erased]", "description")).toBe("friend of [erased]");
});

test("a value that is spelt like the erased one keeps its own words", () => {
  const redactor = new Redactor([{ value: { field: "customer", value: "cus_AB" }, mark: "m" }]);
  expect([redactor.markOf("cus_AB"), redactor.markOf("cus_ab")]).toEqual(["m", undefined]);
  expect(redactor.text("cus_AB, cus_ab, CUS_AB")).toBe("erased, cus_ab, erased");
});
