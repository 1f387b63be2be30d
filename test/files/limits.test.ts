import { expect, test } from "vitest";
import { MAX_FILE_BYTES } from "../../src/core/input/files.ts";
import { MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES } from "../../src/features/files/limits.ts";
import { lines, read, refusalOf, skipsOf } from "./support.ts";
import { workbook } from "./workbooks.ts";

function rows(count: number, rowAt: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => `${rowAt(index)}\n`).join("");
}

test("a file over the size limit is refused", async () => {
  expect(await refusalOf(Buffer.alloc(MAX_FILE_BYTES + 1))).toBe("The file is over 10 MB. Split it.");
});

test("the most rows are read while other work gets its turn, and one more is refused", async () => {
  const text = `# comment\nemail\n${rows(MAX_ROWS, (index) => `u${index}@example.com`)}`;
  let hadTurn = false;
  setImmediate(() => {
    hadTurn = true;
  });
  expect((await read(text)).rows).toHaveLength(MAX_ROWS);
  expect(hadTurn).toBe(true);
  expect(await refusalOf(`${text}last@example.com\n`)).toBe("The file has over 100,000 rows. Split it.");
});

test("many value columns cannot multiply the rows without bound", async () => {
  const text = rows(1, () => "email,".repeat(50)) + rows(4001, () => "a@example.com,".repeat(50));
  expect(await refusalOf(text)).toMatch(/over 200,000 values/);
});

test("a workbook is refused by its stated size, before it is unpacked", async () => {
  const bytes = Buffer.from(workbook({ sheets: { List: "" } }));
  // The unpacked size in the zip directory's last record.
  bytes.writeUInt32LE(MAX_UNPACKED_BYTES, bytes.lastIndexOf("PK\x01\x02") + 24);
  expect(await refusalOf(bytes)).toMatch(/unpacks to over 100 MB/);
});

test("a row with too many columns refuses the file", async () => {
  expect(await refusalOf(lines("email,reason", "x,".repeat(MAX_COLUMNS + 1)))).toBe("Row 2 has over 500 columns.");
});

test("a huge cell skips its row, and is not repeated whole", async () => {
  const file = await read(lines("email,reason", `${"x".repeat(50_000)}@example.com,Long`));
  expect(skipsOf(file)).toEqual([expect.stringMatching(/^2: A cell is too long/)]);
  expect(JSON.stringify(file).length).toBeLessThan(1000);
});
