import { Refusal } from "../limits.ts";
import type { Table } from "./table.ts";
import { delimitedTable } from "./text/delimited.ts";
import { findDelimiter } from "./text/delimiter.ts";
import { decode } from "./text/encoding.ts";
import { isJson, jsonTables } from "./text/json.ts";
import { isOneLineList, oneLineTable, plainTable } from "./text/plain.ts";

const SAMPLE_BYTES = 32 * 1024;
const SAVE_AS = "Save it as CSV or xlsx.";

const OTHER_FORMATS: [start: RegExp, cause: string][] = [
  [/^\xd0\xcf.\xe0/, `This is an old Excel file (.xls), or one with a password. ${SAVE_AS}`],
  [/^%PDF-/, `This is a PDF, not a table. ${SAVE_AS}`],
  [/^(\x89PNG|\xff\xd8\xff|GIF8)/, `This is a picture, not a table. ${SAVE_AS}`],
  [/^(.\x8b|7z\xbc\xaf|Rar!)/, "This is a compressed archive. Unpack it and import the file inside."],
  [/^\{\\rtf/, "This is rich text (RTF). Save it as plain text."],
];
const MARKUP = /^\s*<(!doctype\s|\?xml\s|!--|(html|head|body|meta|table)[\s>])/i;
const ZIP_START = "PK\x03\x04";

/** The tables in a file, whose format is told by its content: people rename files, and Slack may too. */
export async function tablesIn(bytes: Buffer): Promise<Table[]> {
  const start = bytes.toString("latin1", 0, 8);
  if (start.startsWith(ZIP_START)) return (await import("./xlsx/workbook.ts")).sheetsIn(bytes);
  const cause = OTHER_FORMATS.find(([signature]) => signature.test(start))?.[1];
  if (cause !== undefined) throw new Refusal(cause);

  const text = await decode(bytes);
  const sample = text.utf8.toString("utf8", 0, SAMPLE_BYTES);
  refuseOtherText(sample);
  if (isJson(sample)) return jsonTables(text);
  if (isOneLineList(sample)) return [oneLineTable(text)];
  const [hint, declared] = /^"?sep=([^"\r\n])"?(?:\r\n?|\n)/i.exec(sample) ?? [];
  // Excel obeys a first line such as `sep=;` and does not show it, so it has no row number either.
  if (hint && declared)
    return [delimitedTable({ ...text, utf8: text.utf8.subarray(Buffer.byteLength(hint)) }, declared)];
  const delimiter = findDelimiter(sample);
  return [delimiter === undefined ? plainTable(text, sample) : delimitedTable(text, delimiter)];
}

function refuseOtherText(sample: string): void {
  const start = sample.slice(0, 1000);
  if (MARKUP.test(start)) {
    throw new Refusal(
      /slack/i.test(sample)
        ? "Slack sent its sign-in page instead of the file. Give the app the files:read scope and reinstall it."
        : `This is a web page or XML, not a table. Open it in a spreadsheet. ${SAVE_AS}`,
    );
  }
  // NULs alone prove nothing: fixed-width exports pad with them.
  const controls = sample.match(/(?![\0\s])\p{Cc}/gu)?.length ?? 0;
  if (controls > 8 && controls > sample.length / 25) throw new Refusal(`This is not a text file. ${SAVE_AS}`);
}
