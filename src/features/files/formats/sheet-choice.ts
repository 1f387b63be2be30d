import { isSameName } from "../columns/choices.ts";
import { isValueColumn } from "../columns/column.ts";
import { findLayout, type Layout, ROWS_SAMPLED } from "../columns/layout.ts";
import { holdsValues } from "../columns/meanings.ts";
import { Refusal } from "../limits.ts";
import type { ImportOptions } from "../types.ts";
import { cited, listed } from "../wording.ts";
import type { Row, Table } from "./table.ts";

/** A table whose first rows have been read. */
export interface OpenTable {
  table: Table;
  firstRows: Row[];
  layout: Layout;
  /** The tables that it is a choice between, itself included. Empty if it is sure. */
  rivals: Table[];
}

const FITNESS = { noValues: 0, strayValues: 1, list: 2 };

/** The chosen sheet, or else the one that holds a list. Undefined if none has a row. The caller closes the tables. */
export async function openBestTable(tables: Table[], options: ImportOptions): Promise<OpenTable | undefined> {
  const candidates = options.sheet === undefined ? tables : [tableNamed(tables, options.sheet)];
  let best: (OpenTable & { fitness: number }) | undefined;
  for (const table of candidates) {
    const firstRows = await take(table.rows, ROWS_SAMPLED);
    if (firstRows.length === 0) continue;
    // The person's columns are those of one sheet, so they cannot be used to judge the others.
    const layout = await findLayout(table, firstRows, { ...options, columns: undefined });
    const fitness = fitnessOf(layout, firstRows);
    if (best && fitness <= best.fitness) {
      if (fitness === best.fitness) best.rivals.push(table);
      await table.rows.return(undefined);
    } else {
      await best?.table.rows.return(undefined);
      best = { table, firstRows, layout, rivals: [table], fitness };
    }
  }
  if (!best) return undefined;
  const { table, firstRows, rivals } = best;
  const layout = options.columns?.length ? await findLayout(table, firstRows, options) : best.layout;
  return { table, firstRows, layout, rivals: rivals.length > 1 ? rivals : [] };
}

/** A cover sheet's contact address is a stray value: no heading names it, and most rows hold none. */
function fitnessOf({ columns }: Layout, firstRows: Row[]): number {
  const values = columns.filter((column) => (isValueColumn(column) || column.doubt) && column.sample.length > 0);
  if (values.length === 0) return FITNESS.noValues;
  const isList = values.some(({ heading, sample }) => {
    const likely = heading.text === "" ? sample.filter((cell) => /[@\d]/.test(cell)) : sample;
    return holdsValues(heading.plainly) || likely.length >= firstRows.length / 2;
  });
  return isList ? FITNESS.list : FITNESS.strayValues;
}

function tableNamed(tables: Table[], sheet: string | number): Table {
  const named = typeof sheet === "string" ? tables.find(({ name = "" }) => isSameName(name, sheet)) : undefined;
  const table = named ?? tables[Number(sheet) - 1];
  if (table) return table;
  const names = tables.flatMap(({ name }) => (name === undefined ? [] : cited(name)));
  const others = names.length > 0 ? `There are ${listed(names)}.` : "This file has no sheets.";
  throw new Refusal(`There is no sheet ${cited(String(sheet))}. ${others}`);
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
