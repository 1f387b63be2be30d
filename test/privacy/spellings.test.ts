// Near matches, search, masking, erasure and the filter behind it must all know the same spellings.
import { domainToASCII } from "node:url";
import fc from "fast-check";
import ipaddr from "ipaddr.js";
import { expect, test } from "vitest";
import { V1_LISTS } from "../../src/core/domain/entry.ts";
import { matches } from "../../src/core/domain/filter.ts";
import { Redactor } from "../../src/core/domain/redactor.ts";
import { spellingKeyOf } from "../../src/core/domain/similar.ts";
import { folded, foldedWithPlaces } from "../../src/core/domain/spelling.ts";
import { ErasedValues } from "../../src/core/lists/erased.ts";
import { maskOf, proseMasker } from "../../src/core/masking/value-masks.ts";

const RUNS = { seed: 19, numRuns: 400 };
const one = fc.constantFrom;
const hex = fc.integer({ min: 1, max: 0xffff }).map((number) => number.toString(16));

const VALUES = {
  email: fc
    .tuple(
      one("kim", "zoë", "o'neil", "a_b", "kim+shop", "İpek.k"),
      one("example.com", "bücher.example", "例え.example"),
    )
    .map((parts) => parts.join("@")),
  ip: fc.oneof(
    fc.integer({ min: 1, max: 254 }).map((last) => `203.0.113.${last}`),
    fc.tuple(hex, hex).map(([a, b]) => `2001:db8::${a}:${b}`),
  ),
  cardholder: fc
    .tuple(
      one("José", "İbrahim", "Kim", "Anne-Marie", "Søren", "Иван", "민준"),
      one("García", "O'Weiß", "Berg", "Işık", "王"),
    )
    .map((parts) => parts.join(" ")),
  card: fc.uuid(),
  customer: one("cus_9f2K", "10045", "gid://shop/Customer/77", "R&D(4)", "王伟"),
};

/** Ways to write the same text. None of them uses the code under test. */
const RESPELLINGS = {
  any: [
    (text) => text.toUpperCase(),
    (text) => text.toLowerCase(),
    (text) => text.normalize("NFD"),
    (text) => text.replace(/[éíëüş]/g, (letter) => letter.normalize("NFD")[0]).replace("ø", "o"),
    (text) => text.replace(/[!-~]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) + 0xfee0)),
    (text) => text.replace(/^(.)/u, "$1\u200b"),
    (text) => text.replace("'", "’").replace("&", "&amp;"),
    (text) => (text.includes("%") ? text : encodeURIComponent(text)),
  ],
  email: [
    (text) => text.replace(/(?<=@).+/, domainToASCII),
    (text) => text.replace("@", "%40").replace("+", "%2B"),
    (text) => text.replace("@", " [at] ").replaceAll(".", "[.]"),
  ],
  ip: [
    (text) => text.replaceAll(".", "[.]"),
    (text) => (text.includes(":") ? ipaddr.parse(text).toFixedLengthString() : text),
    (text) => (text.includes(":") ? ipaddr.parse(text).toNormalizedString() : text),
  ],
  cardholder: ["_", "  ", "-", "\u00a0", "\n"].map((gap) => (text) => text.replace(" ", gap)),
};

const AROUND = [
  ["", ""],
  ["seen with ", ", twice"],
  ["(", ")."],
  ["顧客", "様"],
  ["고객 ", "에게"],
  ["ลูกค้า", "ครับ"],
  ["😀 Straße “", "” ﬁne"],
  ["ring-", "_march.csv"],
  ["find %22", "%22%2C"],
];

const mentioned = fc.oneof(
  ...Object.entries(VALUES).map(([field, values]) =>
    fc
      .tuple(
        values,
        one((text) => text, ...(RESPELLINGS[field] ?? [])),
        one((text) => text, ...RESPELLINGS.any),
        one(...AROUND),
      )
      .map(([value, own, any, [before, after]]) => ({
        value: { field, value },
        written: any(own(value)),
        before,
        after,
      })),
  ),
);

/** The filter as another replica has it: from the stored rows alone. */
async function filterAfterErasing(value, spared = []) {
  const rows = [];
  const erasedValues = {
    secret: async () => "secret",
    add: async (added) => rows.push(...added.map((row, index) => ({ ...row, seq: rows.length + index + 1 }))),
    after: async (seq) => rows.slice(seq),
  };
  const store = { erasedValues, transaction: (work) => work({ erasedValues }) };
  await new ErasedValues(store).remember([value], spared, 1);
  return new ErasedValues(store);
}

const entryWith = (description) => ({
  ...{ id: "1", list: V1_LISTS.block, field: "ip", value: "198.51.100.1", description },
  ...{ createdBy: null, createdAt: 0, expiresAt: null, deletedAt: null },
});

test("any spelling of a value, in any sentence, is searched, masked, erased and kept out alike", async () => {
  const agree = async ({ value, written, before, after }) => {
    const text = before + written + after;
    expect(spellingKeyOf({ ...value, value: written })).toBe(spellingKeyOf(value));
    expect(matches(entryWith(text), { text: value.value }, 0)).toBe(true);

    const masked = proseMasker([value])(text);
    expect(masked).toContain("•••");
    expect(matches(entryWith(masked), { text: value.value }, 0)).toBe(false);
    if (value.field === "cardholder") expect(masked).toBe(before + maskOf(value) + after);

    const redactor = new Redactor([{ value, mark: "m" }]);
    expect(redactor.text(text)).toBe(`${before}erased${after}`);
    const stored = JSON.parse(redactor.json(JSON.stringify(entryWith(text))));
    expect(stored).toEqual(entryWith(`${before}[erased]${after}`));
    expect(await (await filterAfterErasing(value)).redact([entryWith(text)])).toEqual([stored]);
  };
  await fc.assert(fc.asyncProperty(mentioned, agree), RUNS);
});

test("whatever stands around a value, erasure and the filter take out the same, and search finds it", async () => {
  const noise = fc.string({ unit: one(..."a1 ._-@:#+'é顧я[", "order ", ".csv", "Mary "), maxLength: 3 });
  let erased = 0;
  const agree = async ({ value, written }, before, after) => {
    const entry = entryWith(before + written + after);
    const redactor = new Redactor([{ value, mark: "m" }]);
    redactor.markOf(`Mary ${value.value}`);
    const description = redactor.text(entry.description, "description");
    expect(await (await filterAfterErasing(value, redactor.spared)).redact([entry])).toEqual([
      { ...entry, description },
    ]);
    if (description === entry.description) return;
    erased += 1;
    expect(matches(entry, { text: value.value }, 0)).toBe(true);
  };
  await fc.assert(fc.asyncProperty(mentioned, noise, noise, agree), RUNS);
  expect(erased).toBeGreaterThan(RUNS.numRuns / 5);
  expect(erased).toBeLessThan(RUNS.numRuns);
});

test("any text folds alike with and without its places, which stay in order", () => {
  const texts = fc.oneof(
    fc.string({ unit: "binary" }),
    mentioned.map(({ written, after }) => written + after),
  );
  const keepsOrder = (original) => {
    const { text, places } = foldedWithPlaces(original);
    expect(text).toBe(folded(original));
    expect(places).toHaveLength(text.length + 1);
    expect(places).toEqual(places.toSorted((a, b) => a - b));
    expect(places.at(-1)).toBe(original.length);
  };
  fc.assert(fc.property(texts, keepsOrder), RUNS);
});
