import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { entriesOf, lines, read, refusalOf, skipsOf, valuesOf } from "./support.ts";

const CLEAN = lines("email,expires,reason", "a@example.com,2032-01-15,Colis égaré", "b@example.com,,Duplicate");

describe("ways to save one table", () => {
  test.each<[string, string | Buffer]>([
    ["a byte-order mark", `\ufeff${CLEAN}`],
    ["UTF-16", iconv.encode(CLEAN, "utf16le", { addBOM: true })],
    ["UTF-16 without a mark", iconv.encode(CLEAN, "utf16le")],
    ["big-endian UTF-16", iconv.encode(CLEAN, "utf16be", { addBOM: true })],
    ["UTF-32", iconv.encode(CLEAN, "utf32le", { addBOM: true })],
    ["decomposed accents", CLEAN.normalize("NFD")],
    ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
    ["CR", CLEAN.replaceAll("\n", "\r")],
    ["no last line end", CLEAN.trimEnd()],
    ["empty rows", CLEAN.replaceAll("\n", "\n\n,,\n")],
    ["semicolons", CLEAN.replaceAll(",", ";")],
    ["tabs", CLEAN.replaceAll(",", "\t")],
    ["Excel's separator line", `sep=|\n${CLEAN.replaceAll(",", "|")}`],
    ["spaces around cells", CLEAN.replaceAll(",", " , ")],
    ["quotes around cells", CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ["a title", `Blocked emails\nExported 2029-12-01, page 1\n${CLEAN}`],
  ])("%s changes nothing", async (_form, content) => {
    const file = await read(content);
    expect(entriesOf(file)).toEqual([
      "block | email | a@example.com | 2032-01-15T23:59:59Z | Colis égaré",
      "block | email | b@example.com | never | Duplicate",
    ]);
    expect(file.skipped).toEqual([]);
  });

  test("a cell over several lines counts as one row", async () => {
    const file = await read(lines("email,reason", 'a@example.com,"Said ""no""', 'twice"', "broken,Typo"));
    expect(file.rows).toMatchObject([{ row: 2, description: 'Said "no" twice' }]);
    expect(file.skipped).toMatchObject([{ row: 3, value: "broken" }]);
  });

  test("a mark inside an id starts no comment", async () => {
    expect(valuesOf(await read(lines("shop#12", "c-7 # old"), { field: "customer" }))).toEqual(["shop#12", "c-7"]);
  });
});

describe("code pages", () => {
  const saved = (text: string, page: string): Buffer => iconv.encode(`email,reason\na@example.com,"${text}"\n`, page);

  test.each([
    ["windows-1252", "Rückbuchung über 50 € – “storniert”"],
    ["windows-1252", "Crème-brûlée-piñata-Straße"],
    ["windows-1250", "Kradzież karty płatniczej"],
    ["windows-1250", "Příliš mnoho pokusů"],
    ["windows-1254", "Çalıntı kart şüphesi"],
    ["windows-1251", "Викрадена картка"],
    ["windows-1253", "Κλεμμένη κάρτα"],
    ["Shift_JIS", "不正利用の疑いがあります"],
    ["macintosh", "Colis égaré"],
    ["cp850", "Rückbuchung"],
  ])("%s is told from “%s”, and named", async (page, text) => {
    const file = await read(saved(text, page));
    expect(file.rows).toMatchObject([{ description: text }]);
    expect(file.reading).toContainEqual(expect.stringContaining(`Encoding: ${page}`));
  });

  test.each([
    ["EUC-KR", "도난 카드"],
    ["GB18030", "被盗的卡"],
    ["Shift_JIS", "ギフト"],
  ])("too little %s to tell skips the row, and never garbles it", async (page, text) => {
    expect(skipsOf(await read(saved(text, page)))).toEqual([expect.stringMatching(/^2: .*unknown encoding/)]);
  });

  test("a stray byte in UTF-8 costs only its own row", async () => {
    const file = await read(Buffer.concat([Buffer.from(`${CLEAN}c@example.com,,x`), Buffer.of(0xff, 0x0a)]));
    expect(file.rows.map(({ description }) => description)).toEqual(["Colis égaré", "Duplicate"]);
    expect(skipsOf(file)).toEqual([expect.stringMatching(/^4: .*unknown encoding/)]);
  });
});

describe("damage", () => {
  test.each([
    ["the end of the file", "b@example.com,Two"],
    ["a later quoted cell", 'b@example.com,"Two"'],
  ])("a quote that runs on to %s names its row", async (_end, next) => {
    expect(await refusalOf(lines("email,reason", 'a@example.com,"One', next))).toMatch(/^Row 2 opens a quote/);
  });

  test("a last row that is cut off is skipped", async () => {
    const file = await read(`${CLEAN}c@example.co`);
    expect(file.rows).toHaveLength(2);
    expect(skipsOf(file)).toEqual([expect.stringMatching(/^4: .*cut off/)]);
  });

  test.each<[string, string | Buffer, RegExp]>([
    ["an empty file", "", /is empty/],
    ["Slack's sign-in page", "<!DOCTYPE html><html><title>Slack</title>", /files:read/],
    ["a web page", "<html><table><tr><td>a@example.com", /web page/],
    ["a PDF", "%PDF-1.7", /PDF/],
    ["an old workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), /old Excel file/],
    ["gzip", Buffer.from("1f8b0800", "hex"), /archive/],
    ["half a character", iconv.encode(CLEAN, "utf16le", { addBOM: true }).subarray(0, -1), /cut off/],
  ])("%s is refused as what it is", async (_kind, content, cause) => {
    expect(await refusalOf(content)).toMatch(cause);
  });
});

test("a line whose note sets an end is skipped, not listed for ever", async () => {
  const file = await read(lines("a@example.com 7d testing", "b@example.com until friday", "c@example.com fraud"));
  expect(valuesOf(file)).toEqual(["a@example.com", "c@example.com"]);
  expect(skipsOf(file)).toEqual([expect.stringMatching(/^2: .*until friday.*expiry/)]);
});

test("recipients copied from a mail program are all read", async () => {
  const file = await read('Jo Test <a@example.com>; "Test, Al" <b@example.com>\n');
  expect(valuesOf(file)).toEqual(["a@example.com", "b@example.com"]);
});
