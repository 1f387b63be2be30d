import { expect, test } from "vitest";
import { readSettings } from "../../src/config.ts";
import { hasMask } from "../../src/core/domain/masks.ts";
import { parseValue } from "../../src/core/domain/parse-value.ts";
import { maskedRecords } from "../../src/core/masking/masked-records.ts";
import { maskOf, proseMasker } from "../../src/core/masking/value-masks.ts";

test.each([
  ["email", "zelda@example.com", "z•••@example.com"],
  ["email", "z@example.com", "•••@example.com"],
  ["email", "not an address at all", "••• all"],
  ["ip", "203.0.113.7", "203.0.113.•••"],
  ["ip", "2001:db8::7", "2001:db8:•••"],
  ["card", "7c9e6679-7425-40de-944b-e07fc1f90ae7", "•••0ae7"],
  ["cardholder", "Zoë van Quill", "Z••• v••• Q•••"],
  ["customer", "acct42", "a•••"],
  ["customer", "42", "•••"],
  ["customer", "zelda@example.com", "z•••@example.com"],
])("the %s %j is shown as %j, which no list takes", (field, value, mask) => {
  expect(maskOf({ field, value })).toBe(mask);
  expect([hasMask(mask), parseValue(field, mask).ok]).toEqual([true, false]);
});

const KNOWN = [
  { field: "cardholder", value: "Zoë Quill" },
  { field: "customer", value: "7" },
  { field: "customer", value: "zelda" },
];

test.each([
  ["ZOË  QUILL rang", "Z••• Q••• rang"],
  ["7 has 17 orders", "••• has 17 orders"],
  ["zelda is zelda.q+x@shop24.example.", "z••• is z•••@shop24.example."],
  ["<mailto:other@example.com>, other[at]example[.]com", "<mailto:o•••@example.com>, o•••@example[.]com"],
  ["https://crm.example/?e=other%40example.com", "https:/•••@example.com"],
  ["from 198.51.100.9:443, 198.51.100[.]9.", "from 198.51.100.•••:443, 198.51.100[.]•••."],
  ["ip:2001:db8::1, [2001:DB8:0:0:0:0:0:2]:443", "ip:2001:db8:•••, [2001:DB8:•••]:443"],
  ["same as 8c9e6679-8425-40de-944b-e08fc1f90ae8 and cus_99x", "same as •••0ae8 and c•••"],
  ["customer 123456, cardholder Jane Roe", "customer 1•••, cardholder J••• R•••"],
  ["other\u200b@example.com, an\u00adother@example.com", "o•••@example.com, a•••@example.com"],
  ["From １９８．５１．１００．９ or 2001%3Adb8%3A%3A9", "From 198.51.100.••• or 2001:db8:•••"],
  ["Linked to Jane Roe", "Linked to J•••"],
])("the description %j is shown as %j", (text, shown) => {
  expect(proseMasker(KNOWN)(text)).toBe(shown);
});

test.each([
  "Order 8c9e6679-8425-40de-944b-e08fc1f90ae8: Card Testing at 12:30:45, for 30days",
  "ticket RISK-1234, see chg_0c878ad923a9a069 and chargebacks-2026.csv",
])("the description %j names no value", (text) => {
  expect(proseMasker(KNOWN)(text)).toBe(text);
});

test("an author stays readable, unless the address is the listed one", () => {
  const entry = (createdBy) => ({ field: "email", value: "zelda@example.com", createdBy });
  expect(
    maskedRecords([entry("lead@staff.example"), entry("Zelda@example.com")]).map(({ createdBy }) => createdBy),
  ).toEqual(["lead@staff.example", "Z•••@example.com"]);
});

test("the setting takes viewers and channels, and nothing else", () => {
  const base = {
    ...{ SLACK_BOT_TOKEN: "xoxb-1", SLACK_SIGNING_SECRET: "s", SOLIDGATE_API_KEY: "k" },
    ...{ FRAUDLIST_CHANNEL: "C1", FRAUDLIST_OPERATORS: "U1", FRAUDLIST_APPROVERS: "U2" },
  };
  const read = (FRAUDLIST_MASK_FOR) => readSettings({ ...base, FRAUDLIST_MASK_FOR }).FRAUDLIST_MASK_FOR;
  expect(["", "nobody", "Viewers, channels"].map(read)).toEqual([[], [], ["viewers", "channels"]]);
  expect(() => read("viewer")).toThrow("FRAUDLIST_MASK_FOR must be any of viewers, channels");
});
