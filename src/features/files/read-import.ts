import { ok, problem } from "../../core/domain/text.ts";
import { FILE_TOO_LARGE, MAX_FILE_BYTES } from "../../core/input/files.ts";
import { giveWay } from "../../core/jobs/give-way.ts";
import { isUsed, isValueColumn } from "./columns/column.ts";
import { describeLayout, type Layout } from "./columns/layout.ts";
import { questionAbout, surveyOf } from "./columns/survey.ts";
import { tablesIn } from "./formats/formats.ts";
import { type OpenTable, openBestTable } from "./formats/sheet-choice.ts";
import type { Table } from "./formats/table.ts";
import { Refusal } from "./limits.ts";
import { withoutContradictions, withoutRepeats } from "./rows/repeats.ts";
import { RowReader } from "./rows/row-reader.ts";
import type { ImportFile, ImportOptions, ImportOutcome, Survey } from "./types.ts";

/** Reads a file of entries. A problem or a doubt about a column refuses the whole file; a bad row is only skipped. */
export async function readImport(bytes: Uint8Array, options: ImportOptions): Promise<ImportOutcome> {
  if (bytes.length > MAX_FILE_BYTES) return problem(FILE_TOO_LARGE);
  let tables: Table[] = [];
  let survey: Survey | undefined;
  try {
    tables = await tablesIn(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    const open = await openBestTable(tables, options);
    if (!open) return problem(`The ${options.sheet === undefined ? "file" : "sheet"} is empty, or has only comments.`);
    survey = surveyOf(open, tables);
    const question = questionAbout(open, options.field);
    return question ? { ok: false, problem: question, survey } : ok({ ...(await readTable(open, options)), survey });
  } catch (error) {
    if (error instanceof Refusal) return { ok: false, problem: error.message, survey };
    throw error;
  } finally {
    await Promise.all(tables.map(({ rows }) => rows.return(undefined)));
  }
}

async function readTable(
  { table, firstRows, layout }: OpenTable,
  options: ImportOptions,
): Promise<Omit<ImportFile, "survey">> {
  const reader = new RowReader(layout, table.delimited, options);
  for (const rows of [firstRows, table.rows]) {
    for await (const row of rows) {
      reader.add(row);
      await giveWay();
    }
  }
  refuseMergedCells(table, layout);
  const read = await reader.finish();
  // An export says what the lists really hold, conflicts included. A removal may be there to end one.
  const consistent =
    layout.ownFormat || options.isRemoval ? { rows: read.rows, skipped: [] } : await withoutContradictions(read.rows);
  const distinct = await withoutRepeats(consistent.rows, options.now);
  return {
    reading: [...table.reading(), ...describeLayout(layout), ...read.reading],
    rows: distinct.rows,
    skipped: read.skipped.concat(consistent.skipped, distinct.skipped).sort((a, b) => a.row - b.row),
  };
}

/** Only the top row of a merged cell holds its text, so the rows below would quietly take the default. */
function refuseMergedCells({ merged }: Table, { header, columns }: Layout): void {
  for (const column of columns) {
    const rows = merged?.get(column.index);
    if (!rows || !isUsed(column) || isValueColumn(column) || rows.top <= (header?.number ?? 0)) continue;
    throw new Refusal(`Rows ${rows.top} to ${rows.bottom} of ${column.label} are merged. Unmerge them and fill each.`);
  }
}
