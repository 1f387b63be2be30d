import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import writeExcelFile from "write-excel-file/node";
import { CARD_NUMBER, endsOf, entriesOf, read, refusalOf, skipsOf, valuesOf } from "./support.ts";
import { sheetData, workbook } from "./workbooks.ts";

const LIST = sheetData(["email"], ["a@example.com"]);

test("dates, numbers and gaps are read as the sheet shows them", async () => {
  const date = (iso: string, format: string) => ({ value: new Date(iso), type: Date, format });
  const bytes = await writeExcelFile([
    ["Disputes"],
    [],
    ["Customer ID", "Amount", "Expires", "Reason"],
    [{ value: 42, format: "000000" }, 9.5, date("2032-04-03", "mm/dd/yyyy"), "Colis égaré"],
    ["0043", null, date("2032-04-03T00:00Z", "dd/mm/yyyy hh:mm"), "A & B <test>"],
    [{ value: 123456789012, format: "#,##0" }],
  ]).toBuffer();
  const file = await read(bytes);
  expect(entriesOf(file)).toEqual([
    "block | customer | 000042 | 2032-04-03T23:59:59Z | Colis égaré",
    "block | customer | 0043 | 2032-04-03T00:00:00Z | A & B <test>",
    "block | customer | 123456789012 | never | -",
  ]);
  expect(file.rows.map(({ row }) => row)).toEqual([4, 5, 6]);
});

test("a number too long for a spreadsheet is skipped, and its digits are not repeated", async () => {
  const file = await read(await writeExcelFile([["customer_id"], [Number(CARD_NUMBER)]]).toBuffer());
  expect(skipsOf(file)).toEqual([expect.stringMatching(/^2: .*digits are lost/)]);
  expect(JSON.stringify(file)).not.toContain("1111");
});

test("the first visible sheet with values is read, and the others are named", async () => {
  const sheets = { Old: sheetData(["ip"], ["192.0.2.1"]), Cover: sheetData(["Weekly report"]), List: LIST };
  const file = await read(workbook({ sheets, hidden: "Old" }));
  expect(valuesOf(file)).toEqual(["a@example.com"]);
  expect(file.reading).toContain("Sheets not read: “Old”, “Cover”");
});

test("text in several runs is joined, without its phonetic guide", async () => {
  const sharedStrings = "<si><r><t>a@exam</t></r><r><t>ple.com</t></r><rPh><t>guide</t></rPh></si>";
  const sheets = { List: sheetData(["email"], ['<c t="s"><v>0</v></c>']) };
  expect(valuesOf(await read(workbook({ sheets, sharedStrings })))).toEqual(["a@example.com"]);
});

test("a workbook that counts from 1904 gives the same day", async () => {
  const sheets = { List: sheetData(["ip", "expires"], ["192.0.2.1", '<c s="0"><v>46836</v></c>']) };
  const file = await read(workbook({ sheets, styles: '<cellXfs><xf numFmtId="14"/></cellXfs>', from1904: true }));
  expect(endsOf(file)).toEqual(["2032-03-25T23:59:59Z"]);
});

test("a formula gives its result, and one without a result skips the row", async () => {
  const List = sheetData(
    ["ip", "expires"],
    ["192.0.2.1", '<c t="str"><f>D1</f><v>1d</v></c>'],
    ["192.0.2.2", "<c><f>TODAY()+30</f></c>"],
  );
  const file = await read(workbook({ sheets: { List } }));
  expect(endsOf(file)).toEqual(["2030-01-02T00:00:00Z"]);
  expect(skipsOf(file)).toEqual([expect.stringMatching(/^3: .*spreadsheet error/)]);
});

test("an expiry merged over several rows is refused, as the lower rows would be permanent", async () => {
  const rows = sheetData(["ip", "expires"], ["192.0.2.1", "7d"], ["192.0.2.2"]);
  const List = `${rows}<mergeCells><mergeCell ref="B2:B3"/></mergeCells>`;
  expect(await refusalOf(workbook({ sheets: { List } }))).toMatch(/Rows 2 to 3 of “expires” are merged/);
});

test.each([
  ["is cut off", workbook({ sheets: { List: LIST } }).subarray(0, 300), /damaged/],
  ["has broken XML", workbook({ sheets: { List: `${LIST}<row>` } }), /damaged/],
  ["lacks a string", workbook({ sheets: { List: sheetData(['<c t="s"><v>5</v></c>']) } }), /damaged/],
  ["is another kind of zip", zipSync({ "list.csv": strToU8("a@example.com") }), /zip archive/],
])("a workbook that %s is refused", async (_fault, bytes, cause) => {
  expect(await refusalOf(bytes)).toMatch(cause);
});
