import { CsvError, type Options, Parser } from "csv-parse";
import { detectField } from "../../../../core/domain/parse-value.ts";
import { giveWay } from "../../../../core/jobs/give-way.ts";
import { isKnownHeading } from "../../columns/headings.ts";
import { isAddress } from "../../columns/shapes.ts";
import { MAX_COLUMNS, Refusal } from "../../limits.ts";
import { cited, MAX_CELL_LENGTH } from "../../wording.ts";
import type { Row, Table } from "../table.ts";
import { DELIMITER_NAMES } from "./delimiter.ts";
import { readingOf, type Text } from "./encoding.ts";

/** Small, because the parser cannot pause within a chunk and is slow on rows of uneven width. */
const CHUNK_BYTES = 1024;
const MAX_ROW_BYTES = 256 * 1024;
const OPTIONS: Options = {
  record_delimiter: ["\r\n", "\n", "\r"],
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
  ltrim: true,
};

/** CSV with any delimiter. A cell that spans lines is still one row, as in a spreadsheet. */
export function delimitedTable({ utf8, encoding }: Text, delimiter: string): Table {
  let comments = 0;

  async function* rows(): AsyncGenerator<Row> {
    let commentedHeader: Row | undefined;
    let previous: Row | undefined;
    let narrowest = Number.POSITIVE_INFINITY;
    for await (const row of records(utf8, delimiter)) {
      if (isComment(row.cells)) {
        comments += 1;
        // Threat feeds put the header in a comment.
        if (!previous && row.cells.some(isKnownHeading) && row.cells.length > 1) commentedHeader = row;
        continue;
      }
      if (previous) {
        const isTitle = previous.cells.length === 1 && !isAddress(previous.cells[0] ?? "");
        if (!isTitle) narrowest = Math.min(narrowest, previous.cells.length);
        yield previous;
      } else if (commentedHeader?.cells.length === row.cells.length) {
        comments -= 1;
        yield commentedHeader;
      }
      previous = row;
    }
    if (!previous) return;
    const endsMidRow = !/[\r\n]/.test(utf8.toString("latin1", utf8.length - 1));
    const isCutOff = endsMidRow && Number.isFinite(narrowest) && previous.cells.length < narrowest;
    yield isCutOff
      ? { ...previous, fault: "The file ends in the middle of this row, so it may be cut off." }
      : previous;
  }

  const format = `CSV, separated by ${DELIMITER_NAMES.get(delimiter) ?? cited(delimiter)}`;
  return { rows: rows(), delimited: true, reading: () => readingOf(format, encoding, comments) };
}

/** `#1001` in the first column is an order number, so a mark alone does not make a comment. */
function isComment([first = "", ...rest]: string[]): boolean {
  if (!/^([#;]|```)/.test(first)) return false;
  return rest.length === 0 || /^.[\s#]/.test(first) || detectField(first.slice(1, MAX_CELL_LENGTH)) !== undefined;
}

async function* records(utf8: Buffer, delimiter: string): AsyncGenerator<Row> {
  const parsed: Row[] = [];
  const parser = new Parser({
    ...OPTIONS,
    delimiter,
    on_record: (cells: string[]): null => {
      if (cells.some((cell) => cell.trim() !== "")) parsed.push({ number: rowsEnded(), cells });
      return null;
    },
  });
  const rowsEnded = (): number => parser.info.records + parser.info.empty_lines;
  // Errors are taken from the callbacks below.
  parser.on("error", () => undefined);

  let rowStart = 0;
  for (let start = 0; start < utf8.length + CHUNK_BYTES; start += CHUNK_BYTES) {
    const rowsBefore = rowsEnded();
    const error = await new Promise((done) =>
      start < utf8.length ? parser.write(utf8.subarray(start, start + CHUNK_BYTES), done) : parser.end(done),
    );
    yield* parsed.splice(0).map(checked);
    if (error instanceof CsvError) throw unclosedQuote(rowsEnded() + 1);
    if (error) throw error;
    if (rowsEnded() > rowsBefore) rowStart = start;
    if (start - rowStart > MAX_ROW_BYTES) {
      throw new Refusal(`Row ${rowsEnded() + 1} is too long to be a row. Look for a quote in it that is never closed.`);
    }
    await giveWay();
  }
}

function checked({ number, cells }: Row): Row {
  if (cells.slice(MAX_COLUMNS).some(Boolean)) throw new Refusal(`Row ${number} has over ${MAX_COLUMNS} columns.`);
  if (cells.some(swallowedRows)) throw unclosedQuote(number);
  return { number, cells: cells.slice(0, MAX_COLUMNS).map(trimmed) };
}

/**
 * An unclosed quote runs on until the quote that opens a later cell. Text follows that one, which the parser
 * forgives by keeping both quotes, with the swallowed lines between them.
 */
function swallowedRows(cell: string): boolean {
  return cell.startsWith('"') && /[\r\n]/.test(cell) && !/^"[^"\r\n]*"/.test(cell);
}

/** Spaces after a closing quote make the parser keep the quotes. */
function trimmed(cell: string): string {
  return (/^"(.*)"\s+$/s.exec(cell)?.[1] ?? cell).trim();
}

function unclosedQuote(row: number): Refusal {
  return new Refusal(`Row ${row} opens a quote that is never closed. Close it, or check that the file is not cut off.`);
}
