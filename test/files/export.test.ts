import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENTRY_COLUMNS, entryCells, toCsv } from "../../src/core/csv/export.ts";
import { hasCardNumber } from "../../src/core/domain/card-numbers.ts";
import { type Entry, type List, V1_LISTS } from "../../src/core/domain/entry.ts";
import { expiryAt } from "../../src/core/domain/expiry.ts";
import { parseValue } from "../../src/core/domain/parse-value.ts";
import { oneLine, tidy } from "../../src/core/domain/text.ts";
import { keyOf, type Value } from "../../src/core/domain/value.ts";
import { CARD_NUMBER, NOW, read, skipsOf } from "./support.ts";

const ENTRY: Entry = {
  id: "17",
  list: V1_LISTS.block,
  field: "email",
  value: "a@example.com",
  expiresAt: null,
  description: null,
  createdBy: "operator@example.net",
  createdAt: NOW,
  deletedAt: null,
};

function exported(entries: Entry[]): Promise<Buffer> {
  return toCsv(ENTRY_COLUMNS, [entries.map(entryCells)]);
}

test("an export starts with the mark that Excel needs, and has a line for each entry of each page", async () => {
  async function* pages(): AsyncGenerator<string[][]> {
    yield [entryCells({ ...ENTRY, description: "Égaré, twice" })];
    yield [entryCells({ ...ENTRY, field: "customer", value: "0042", expiresAt: Date.UTC(2032, 0, 15) })];
  }
  expect((await toCsv(ENTRY_COLUMNS, pages())).toString().split("\r\n")).toEqual([
    `\ufeff${ENTRY_COLUMNS.join(",")}`,
    'block,,email,a@example.com,never,"Égaré, twice",operator@example.net,2030-01-01T00:00:00Z,,17',
    "block,,customer,'0042,2032-01-15T00:00:00Z,,operator@example.net,2030-01-01T00:00:00Z,,17",
    "",
  ]);
});

test("a card number that the gateway holds is masked, and the mask is not imported", async () => {
  const csv = await exported([{ ...ENTRY, field: "customer", value: CARD_NUMBER, description: `Was ${CARD_NUMBER}` }]);
  expect(csv.toString()).not.toMatch(/4111|1111 ?1111/);
  expect(skipsOf(await read(csv))).toEqual([expect.stringContaining("card number")]);
});

test("importing an export does not bring back a deleted entry", async () => {
  expect(skipsOf(await read(await exported([{ ...ENTRY, deletedAt: NOW }])))).toEqual(["2: The entry was deleted."]);
});

const AWKWARD = [
  ..."=+-@'\",;|#\\ 0é漢",
  "\n",
  "007",
  "1E5",
  "n/a",
  "#N/A",
  "never",
  "email",
  "block",
  "Total",
  "word",
];
const awkward = fc.string({ unit: fc.constantFrom(...AWKWARD), minLength: 1, maxLength: 6 });
const text = fc
  .oneof({ arbitrary: awkward, weight: 4 }, { arbitrary: fc.string({ unit: "grapheme", maxLength: 12 }), weight: 1 })
  .map((raw) => tidy(raw).trim())
  .filter((clean) => clean !== "" && !clean.includes("\ufffd") && !hasCardNumber(clean));

const value = fc.oneof(
  fc.stringMatching(/^[=+'-]?[a-z\d]{1,8}$/).map((name): Value => ({ field: "email", value: `${name}@example.com` })),
  fc.nat(255).map((host): Value => ({ field: "ip", value: `192.0.2.${host}` })),
  fc.uuid().map((id): Value => ({ field: "card", value: id })),
  fc
    .record({ field: fc.constantFrom("customer", "cardholder"), value: text })
    .filter((each) => parseValue(each.field, each.value).ok),
);
const list = fc.oneof(
  fc.constantFrom(V1_LISTS.block, V1_LISTS.allow),
  fc
    .tuple(text.map(oneLine), fc.constantFrom("block", "allow", null))
    .map(([name, role]): List => ({ version: "v2", id: "list", name, role, field: "email" })),
);
const entry = fc
  .record({
    value,
    list,
    expiresAt: fc.option(fc.integer({ min: 1, max: 1e9 }).map((seconds) => NOW + seconds * 1000)),
    description: fc.option(text),
  })
  .map(({ value, ...rest }): Entry => ({ ...ENTRY, ...rest, ...value }));

test("importing an export gives back its lists, fields, values, expiries and descriptions", async () => {
  const property = fc.asyncProperty(fc.uniqueArray(entry, { selector: keyOf, maxLength: 6 }), async (entries) => {
    const file = await read(await exported(entries), {
      destination: { name: "Default" },
      expiry: { kind: "duration", amount: 1, unit: "day" },
      description: "Default",
      timeZone: "Asia/Tokyo",
    });
    expect(file.skipped).toEqual([]);
    expect(file.rows).toEqual(
      entries.map(({ list, field, value, expiresAt, description }, index) => ({
        row: index + 2,
        destination: { role: list.role ?? undefined, name: list.version === "v2" ? list.name : undefined },
        field,
        value,
        expiry: expiryAt(expiresAt),
        description,
      })),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test("no cell can run as a formula, whichever separator the spreadsheet expects", async () => {
  const cell = fc.string({ unit: fc.constantFrom(...AWKWARD, "\t", "\r"), maxLength: 6 });
  const property = fc.asyncProperty(fc.array(cell, { minLength: 2, maxLength: 2 }), async (cells) => {
    const csv = await toCsv(["one", "two"], [[cells]]);
    const seen = [...parse(csv, { bom: true }).flat(), ...csv.toString().split(/[;\t]/)];
    expect(seen.filter((each) => /^[" ]*[=+\-@]/.test(each))).toEqual([]);
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});
