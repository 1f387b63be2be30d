import { MAX_COLUMNS, Refusal } from "../../limits.ts";
import { figure } from "../../wording.ts";
import type { Row, Table } from "../table.ts";
import type { Archive, Attributes, XmlVisitor } from "./archive.ts";
import { type NumberStyle, plainNumber } from "./numbers.ts";
import { RichText } from "./strings.ts";

/** What a workbook's sheets have in common. */
export interface Workbook {
  archive: Archive;
  sharedString(index: number): string;
  styles: NumberStyle[];
}

export function sheetTable(workbook: Workbook, path: string, reading: string[]): Table {
  const sheet = new SheetVisitor(workbook);

  async function* rows(): AsyncGenerator<Row> {
    for await (const _chunk of workbook.archive.stream(path, sheet)) yield* sheet.rows.splice(0);
  }

  return {
    rows: rows(),
    delimited: false,
    merged: sheet.merged,
    reading: () => [
      ...reading,
      ...(sheet.hiddenRows > 0 ? [`Hidden rows, read too: ${figure(sheet.hiddenRows)}`] : []),
    ],
  };
}

class SheetVisitor implements XmlVisitor {
  readonly rows: Row[] = [];
  readonly merged: NonNullable<Table["merged"]> = new Map();
  hiddenRows = 0;

  readonly #workbook: Workbook;
  readonly #inline = new RichText();
  #row: Row = { number: 0, cells: [] };
  #isHidden = false;
  #column = -1;
  #cell: Attributes = {};
  #stored: string | undefined;
  #hasFormula = false;

  constructor(workbook: Workbook) {
    this.#workbook = workbook;
  }

  open(tag: string, attributes: Attributes): void {
    // A row or cell that gives no position follows the one before it.
    if (tag === "row") {
      this.#row = { number: Number(attributes.r) || this.#row.number + 1, cells: [] };
      this.#isHidden = isTrue(attributes.hidden);
      this.#column = -1;
    } else if (tag === "c") {
      this.#column = attributes.r === undefined ? this.#column + 1 : columnOf(attributes.r);
      this.#cell = attributes;
      this.#stored = undefined;
      this.#hasFormula = false;
    } else if (tag === "mergeCell") this.#noteMerge(attributes.ref ?? "");
    else this.#inline.open(tag);
  }

  close(tag: string, text: string): void {
    if (tag === "v") this.#stored = text;
    else if (tag === "f") this.#hasFormula = true;
    else if (tag === "c") this.#place(this.#cellText());
    else if (tag === "row" && this.#row.cells.length > 0) {
      this.rows.push(this.#row);
      if (this.#isHidden) this.hiddenRows += 1;
    } else this.#inline.close(tag, text);
  }

  #cellText(): string {
    const { t: type = "n", s: style = "0" } = this.#cell;
    const stored = this.#stored?.trim();
    if (type === "inlineStr") return detached(this.#inline.take());
    // Programs write formulas without working them out. Reading one as empty would give it the default.
    if (this.#hasFormula && (stored === undefined || (stored === "" && type === "n"))) return "#CALC!";
    if (!stored) return "";
    if (type === "s") return this.#workbook.sharedString(Number(stored));
    if (type === "b") return isTrue(stored) ? "TRUE" : "FALSE";
    if (type !== "n" || !Number.isFinite(Number(stored))) return detached(stored);
    return (this.#workbook.styles[Number(style)] ?? plainNumber)(Number(stored));
  }

  #place(text: string): void {
    if (text === "") return;
    const { number, cells } = this.#row;
    if (this.#column >= MAX_COLUMNS) throw new Refusal(`Row ${number} has over ${MAX_COLUMNS} columns.`);
    while (cells.length < this.#column) cells.push("");
    cells[this.#column] = text;
  }

  #noteMerge(range: string): void {
    const [top = 0, bottom = 0] = range.match(/\d+/g)?.map(Number) ?? [];
    const column = columnOf(range);
    const isLowest = bottom > (this.merged.get(column)?.bottom ?? 0);
    if (bottom > top && column < MAX_COLUMNS && isLowest) this.merged.set(column, { top, bottom });
  }
}

export function isTrue(flag: string | undefined): boolean {
  return flag === "1" || flag === "true";
}

/** `C7` is in column 2. */
function columnOf(reference: string): number {
  const [letters] = /^[A-Z]+/.exec(reference.toUpperCase()) ?? ["A"];
  return [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

/** V8 keeps a substring as a view of its parent, so a kept cell would keep the XML around it alive. */
function detached(text: string): string {
  return Buffer.from(text).toString();
}
