import type { Field } from "../domain/fields.ts";
import { detectField } from "../domain/value.ts";
import { fieldIn, holdsValues, type Meaning, meaningOf, roleIn } from "./headings.ts";
import type { Pacer } from "./pacer.ts";
import type { Row } from "./table.ts";
import { MAX_CELL_LENGTH } from "./wording.ts";

/** How many rows of titles and export details may stand above the header. */
const MAX_ROWS_ABOVE = 30;

export function isAddress(cell: string): boolean {
  return cell.length <= MAX_CELL_LENGTH && /[@\d]/.test(cell) && detectField(cell) !== undefined;
}

/** The header among a table's first rows, if it has one. */
export async function findHeader(rows: Row[], field: Field | undefined, pacer: Pacer): Promise<Row | undefined> {
  let best: { row: Row; score: number } | undefined;
  for (const [index, row] of rows.slice(0, MAX_ROWS_ABOVE).entries()) {
    const score = scoreAsHeader(row, rows[index + 1]);
    if (score > (best?.score ?? 0)) best = { row, score };
    if (pacer.due) await pacer.pause();
  }
  return best?.row ?? headerInUnknownWords(rows.slice(0, MAX_ROWS_ABOVE), field);
}

/** Zero unless the row names a value column. A title can too ("Emails"), but the header names more. */
function scoreAsHeader({ cells }: Row, next: Row | undefined): number {
  const meanings = cells.map(meaningOf);
  if (!meanings.some(mayHoldValues) || cells.some(isData)) return 0;
  // In `customer,c-17` above `email,ana@example.com`, the field's name is data.
  const isAboveItsLike = cells.some((cell, column) => fieldIn(cell) && fieldIn(next?.cells[column] ?? ""));
  if (isAboveItsLike && cells.length > 1) return 0;
  const known = meanings.filter((meaning) => meaning && meaning !== "author").length;
  return known + cells.filter(Boolean).length / 1000;
}

function mayHoldValues(meaning: Meaning | undefined): boolean {
  return holdsValues(meaning) || (meaning !== "kind?" && meaning?.endsWith("?") === true);
}

function isData(cell: string, column: number): boolean {
  return isAddress(cell) || /^\d[\d\s:./-]{5,}$/.test(cell) || (column === 0 && roleIn(cell) !== undefined);
}

/** A row of words that stands right above the first values. */
function headerInUnknownWords(rows: Row[], field: Field | undefined): Row | undefined {
  const hasDigit = ({ cells }: Row): boolean => cells.some((cell) => /\d/.test(cell));
  const isNumbered = (field === "customer" || field === "card") && rows.length > 2 && rows.slice(1).every(hasDigit);
  const above = isNumbered ? rows[0] : rows[rows.findIndex(({ cells }) => cells.some(isAddress)) - 1];
  if (!above || hasDigit(above) || above.cells.some((cell) => cell.includes("@") || roleIn(cell))) return undefined;
  const below = rows[rows.indexOf(above) + 1]?.cells ?? [];
  // A title fills fewer cells than a header does.
  return above.cells.filter(Boolean).length >= below.filter(Boolean).length ? above : undefined;
}
