import { FIELD_NOUNS } from "../domain/fields.ts";
import { ok, type Parsed } from "../domain/parsed.ts";
import { isBlank } from "./cells.ts";
import { assignPurposes, type Column } from "./columns.ts";
import { ENTRY_COLUMNS } from "./export.ts";
import { findHeader } from "./header.ts";
import { holdsValues, lettersOf, meaningOf, type Purpose } from "./headings.ts";
import { Pacer } from "./pacer.ts";
import { Refusal } from "./refusal.ts";
import type { Row } from "./table.ts";
import type { ImportOptions } from "./types.ts";
import { cited, columnLetters, listed, MAX_CELL_LENGTH } from "./wording.ts";

/** Where things are in a table. */
export interface Layout {
  header: Row | undefined;
  columns: Column[];
  /** Whether this bot wrote the table, so that an empty description means none and ids are exact. */
  isExport: boolean;
}

/** How many of a table's first rows decide its layout. */
export const ROWS_SAMPLED = 100;

const PURPOSE_NOUNS: Record<Purpose, string> = {
  ...FIELD_NOUNS,
  value: "value",
  field: "field",
  list: "list",
  listName: "list name",
  expiry: "expiry",
  description: "description",
  deleted: "deletion",
};

export async function findLayout(firstRows: Row[], options: ImportOptions): Promise<Parsed<Layout>> {
  const pacer = new Pacer();
  const header = await findHeader(firstRows, options.field, pacer);
  const body = firstRows.filter(({ number }) => number > (header?.number ?? 0));
  const width = Math.max(header?.cells.length ?? 0, ...body.map(({ cells }) => cells.length));
  const columns = Array.from({ length: width }, (_, index) => columnAt(index, header, body)).filter(
    ({ heading, sample }) => heading !== "" || sample.length > 0,
  );
  const assigned = await assignPurposes(columns, options, pacer);
  if (!assigned.ok) return assigned;
  const headings = new Set(header?.cells.map(lettersOf));
  return ok({ header, columns, isExport: ENTRY_COLUMNS.every((name) => headings.has(lettersOf(name))) });
}

export function describeLayout({ header, columns }: Layout): string[] {
  const used = columns.flatMap(({ label, purpose }) => (purpose ? [`${label} as ${PURPOSE_NOUNS[purpose]}`] : []));
  const passedOver = columns.filter(({ purpose }) => !purpose).map(({ label }) => label);
  return [
    header ? `Header: row ${header.number}` : "Header: none",
    `Columns read: ${listed(used)}`,
    ...(passedOver.length > 0 ? [`Columns passed over: ${listed(passedOver)}`] : []),
  ];
}

/** Files joined end to end repeat the header. One that differs is refused: the columns below it mean other things. */
export function repeatsHeader({ number, cells }: Row, { header, columns }: Layout): boolean {
  if (!header || cells.some((cell) => /@|\d[\d.]/.test(cell))) return false;
  const meanings = cells.map(meaningOf);
  if (meanings.some(Boolean) && header.cells.every((cell, index) => meaningOf(cell) === meanings[index])) return true;
  const isHeader = meanings.some(holdsValues) && cells.every((cell, index) => cell === "" || meanings[index]);
  if (!isHeader || columns.some(({ purpose }) => purpose === "field")) return false;
  throw new Refusal(`Row ${number} starts another table, with other columns. Import each from its own file.`);
}

function columnAt(index: number, header: Row | undefined, body: Row[]): Column {
  const heading = header?.cells[index] ?? "";
  return {
    index,
    heading,
    label: heading === "" ? `column ${columnLetters(index)}` : cited(heading),
    sample: body.map(({ cells }) => cells[index]?.slice(0, MAX_CELL_LENGTH) ?? "").filter((cell) => !isBlank(cell)),
  };
}
