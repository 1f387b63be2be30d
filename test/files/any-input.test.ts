import fc from "fast-check";
import { expect, test } from "vitest";
import { parseValue } from "../../src/core/domain/parse-value.ts";
import { FIELDS } from "../../src/core/domain/value.ts";
import { readImport } from "../../src/features/files/read-import.ts";
import { CARD_NUMBER, DEFAULTS } from "./support.ts";
import { sheetData, workbook } from "./workbooks.ts";

const HEADINGS = ["email", "ip", "value", "field", "list", "list_name", "expires", "reason", "customer id", "type", ""];
const CELLS = [
  ...HEADINGS,
  ...["a@example.com", "192.0.2.1", "2001:db8::1", "::ffff:192.0.2.1", "fe80::1%eth0", "block", "pass", "0042"],
  ...["03/04/2032", "9999-12-31", "0000-01-01", "99999", "1e999", "9999999y", "7d", "#REF!", `x ${CARD_NUMBER} x`],
];
const MARKS = [...",;\t|\"#'\0\ufeff é", "\n", "\r\n"];

const cell = fc.oneof(
  fc.constantFrom(...CELLS),
  fc.string({ unit: fc.constantFrom(...CELLS, ...MARKS), maxLength: 3 }),
);
const table = fc
  .tuple(fc.array(fc.constantFrom(...HEADINGS), { maxLength: 4 }), fc.array(fc.array(cell, { maxLength: 4 })))
  .map(([header, rows]) => [header, ...rows]);

const textFile = fc
  .tuple(table, fc.constantFrom(",", ";", "\t"), fc.constantFrom("utf8", "utf16le", "latin1"))
  .map(([rows, delimiter, encoding]) => Buffer.from(rows.map((row) => row.join(delimiter)).join("\n"), encoding));
const jsonFile = table.map(([keys = [], ...rows]) =>
  Buffer.from(JSON.stringify(rows.map((row) => Object.fromEntries(row.map((cell, at) => [keys[at] ?? cell, cell]))))),
);
const xlsxFile = table.map((rows) => workbook({ sheets: { List: sheetData(...rows) } }));
const damagedXlsxFile = fc
  .tuple(xlsxFile, fc.nat(), fc.nat(255))
  .map(([bytes, at, byte]) => bytes.with(at % bytes.length, byte));

test.each<[string, fc.Arbitrary<Uint8Array>, number]>([
  ["random bytes", fc.uint8Array({ maxLength: 300, size: "max" }), 200],
  ["jumbled text", textFile, 1000],
  ["jumbled JSON", jsonFile, 300],
  ["a jumbled workbook", xlsxFile, 100],
  ["a damaged workbook", damagedXlsxFile, 150],
])("%s gives a refusal or valid entries, and never a crash or a card number", async (_kind, file, numRuns) => {
  const field = fc.option(fc.constantFrom(...FIELDS), { nil: undefined, freq: 2 });
  const property = fc.asyncProperty(file, field, async (bytes, field) => {
    const result = await readImport(bytes, { ...DEFAULTS, field, timeZone: "Europe/Berlin" });
    expect(JSON.stringify(result)).not.toContain(CARD_NUMBER);
    for (const row of result.ok ? result.value.rows : []) expect(parseValue(row.field, row.value).ok).toBe(true);
  });
  await fc.assert(property, { seed: 3, numRuns });
});
