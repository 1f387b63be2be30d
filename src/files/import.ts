import { ok, type Parsed, problem } from "../domain/parsed.ts";
import { isValueColumn } from "./columns.ts";
import { tablesIn } from "./formats.ts";
import { describeLayout, findLayout, type Layout, ROWS_SAMPLED } from "./layout.ts";
import { FILE_TOO_LARGE, MAX_FILE_BYTES } from "./limits.ts";
import { Pacer } from "./pacer.ts";
import { Refusal } from "./refusal.ts";
import { withoutContradictions, withoutRepeats } from "./repeats.ts";
import { RowReader } from "./row-reader.ts";
import type { Row, Table } from "./table.ts";
import type { ImportFile, ImportOptions } from "./types.ts";

export type { ImportFile, ImportOptions } from "./types.ts";

/** Reads a file of entries. A problem refuses the whole file; a bad row is only skipped. */
export async function readImport(bytes: Uint8Array, options: ImportOptions): Promise<Parsed<ImportFile>> {
  if (bytes.length > MAX_FILE_BYTES) return problem(FILE_TOO_LARGE);
  try {
    return await readFirstUsable(await tablesIn(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)), options);
  } catch (error) {
    if (error instanceof Refusal) return problem(error.message);
    throw error;
  }
}

/** A workbook may open with a cover sheet, so each table is tried until one has values. */
async function readFirstUsable(tables: Table[], options: ImportOptions): Promise<Parsed<ImportFile>> {
  let firstProblem: Parsed<ImportFile> | undefined;
  for (const table of tables) {
    try {
      const firstRows = await take(table.rows, ROWS_SAMPLED);
      if (firstRows.length === 0) continue;
      const layout = await findLayout(firstRows, options);
      if (layout.ok) return ok(await readTable(table, firstRows, layout.value, options));
      firstProblem ??= layout;
    } finally {
      await table.rows.return(undefined);
    }
  }
  return firstProblem ?? problem("The file is empty, or has only comments.");
}

async function readTable(table: Table, firstRows: Row[], layout: Layout, options: ImportOptions): Promise<ImportFile> {
  const pacer = new Pacer();
  const reader = new RowReader(layout, table.delimited, options);
  for (const rows of [firstRows, table.rows]) {
    for await (const row of rows) {
      reader.add(row);
      if (pacer.due) await pacer.pause();
    }
  }
  refuseMergedCells(table, layout);
  const read = await reader.finish();
  // An export says what the lists really hold, conflicts included.
  const consistent = layout.isExport ? { rows: read.rows, skipped: [] } : await withoutContradictions(read.rows);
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
    if (!rows || !column.purpose || isValueColumn(column) || rows.top <= (header?.number ?? 0)) continue;
    throw new Refusal(`Rows ${rows.top} to ${rows.bottom} of ${column.label} are merged. Unmerge them and fill each.`);
  }
}

async function take(rows: AsyncIterator<Row>, count: number): Promise<Row[]> {
  const taken: Row[] = [];
  while (taken.length < count) {
    const next = await rows.next();
    if (next.done) break;
    taken.push(next.value);
  }
  return taken;
}
