import { FIELD_NOUNS, type Field } from "../domain/fields.ts";
import { ok, type Parsed, problem } from "../domain/parsed.ts";
import { detectField } from "../domain/value.ts";
import { readDate } from "./dates.ts";
import { isAddress } from "./header.ts";
import { fieldIn, holdsValues, isField, lettersOf, type Meaning, meaningOf, type Purpose, roleIn } from "./headings.ts";
import type { Pacer } from "./pacer.ts";
import type { ImportOptions } from "./types.ts";
import { listed } from "./wording.ts";

export interface Column {
  index: number;
  /** Empty where there is none. */
  heading: string;
  /** How messages name it. */
  label: string;
  /** Its first cells that are not blank. */
  sample: string[];
  /** Undefined for a column that is passed over. */
  purpose?: Purpose;
}

const ADD_HEADER = "Add a header row that names the columns, such as email, ip, expires and reason.";
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Gives each column its purpose: by its heading, and by its cells only where headings leave it open. */
export async function assignPurposes(
  columns: Column[],
  options: ImportOptions,
  pacer: Pacer,
): Promise<Parsed<Column[]>> {
  for (const column of columns) {
    column.purpose = purposeByHeading(column);
    if (pacer.due) await pacer.pause();
  }
  if (!columns.some(({ heading }) => heading !== "")) return assignWithoutHeader(columns, options, pacer);
  adoptDoubtfulColumn(columns, options.field);
  if (!columns.some(isValueColumn)) {
    const unknown = columns.filter(({ heading }) => meaningOf(heading) === undefined);
    const found = await adoptValueColumns(unknown, options.field, pacer);
    if (!found.ok) return found;
  }
  return settle(columns, options.field);
}

export function isValueColumn({ purpose }: Column): boolean {
  return holdsValues(purpose);
}

function purposeByHeading(column: Column): Purpose | undefined {
  const meaning = meaningOf(column.heading);
  switch (meaning) {
    case "kind?":
      return purposeOfKeywords(column);
    // "Customer" is as often a name, and "Card" a brand or the last four digits.
    case "customer?":
      return mostly(column, isId) ? "customer" : undefined;
    case "card?":
      return mostly(column, (cell) => UUID.test(cell)) ? "card" : undefined;
    case "name?":
    case "id?":
    case "author":
      return undefined;
    default:
      return meaning;
  }
}

function purposeOfKeywords(column: Column): Purpose | undefined {
  if (mostly(column, roleIn)) return "list";
  return mostly(column, fieldIn) ? "field" : undefined;
}

/** A heading in doubt is taken at its word when the person chose that field, or the table offers nothing else. */
function adoptDoubtfulColumn(columns: Column[], chosen: Field | undefined): void {
  const isWanted = (field: Field): boolean =>
    chosen === undefined ? columns.length === 1 : chosen === field && !hasColumnFor(columns, field);
  const doubtful: [Meaning, Field][] = [
    ["customer?", "customer"],
    ["card?", "card"],
  ];
  if (chosen === "cardholder") doubtful.push(["name?", chosen]);
  if (chosen === "customer" || chosen === "card") doubtful.push(["id?", chosen]);
  for (const [meaning, field] of doubtful) {
    const column = columns.find(({ heading }) => meaningOf(heading) === meaning);
    if (column && isWanted(field)) column.purpose = field;
  }
}

async function assignWithoutHeader(columns: Column[], options: ImportOptions, pacer: Pacer): Promise<Parsed<Column[]>> {
  const open = (): Column[] => columns.filter(({ purpose }) => purpose === undefined);
  const isDated = (column: Column): boolean =>
    mostly(column, (cell) => /^(never|\d+ ?d)$/i.test(cell) || readDate(cell));
  const dated: Column[] = [];
  for (const column of columns.length > 1 ? columns : []) {
    column.purpose = purposeOfKeywords(column);
    if (isDated(column)) dated.push(column);
    if (pacer.due) await pacer.pause();
  }
  const afterField = columns[columns.findIndex(({ purpose }) => purpose === "field") + 1];
  if (afterField && afterField !== columns[0]) afterField.purpose = "value";
  else {
    const undated = open().filter((column) => !dated.includes(column));
    const found = await adoptValueColumns(undated, options.field, pacer);
    if (!found.ok) return found;
  }
  // Nothing is reported or ordered in the future, so a date that lies ahead is an expiry.
  const today = new Date(options.now).toISOString();
  const liesAhead = (cell: string): boolean =>
    Object.values(readDate(cell)?.days ?? {}).every((day) => !day || day > today);
  for (const column of dated) if (!column.purpose && column.sample.some(liesAhead)) column.purpose = "expiry";

  const firstValue = columns.find(isValueColumn)?.index ?? 0;
  const [prose, rival] = open().filter((column) => column.index > firstValue && mostly(column, isProse));
  if (prose && !rival) prose.purpose = "description";
  return settle(columns, options.field);
}

/** Finds the values by their shape. Of two columns that look alike, one may well be the author's. */
async function adoptValueColumns(columns: Column[], chosen: Field | undefined, pacer: Pacer): Promise<Parsed<null>> {
  const byShape = new Map<Field, Column[]>();
  for (const column of columns) {
    const shape = shapeOf(column, chosen, columns.length === 1);
    if (shape) byShape.set(shape, [...(byShape.get(shape) ?? []), column]);
    if (pacer.due) await pacer.pause();
  }
  for (const [shape, alike] of byShape) {
    if (alike.length > 1) return problem(`Any of ${labelsOf(alike)} could hold the values. ${ADD_HEADER}`);
    for (const column of alike) column.purpose = byShape.size === 1 ? "value" : shape;
  }
  return ok(null);
}

function shapeOf(column: Column, chosen: Field | undefined, isAlone: boolean): Field | undefined {
  if (chosen && isAlone) return chosen;
  if (chosen === "customer" || chosen === "card") return mostly(column, isId) ? chosen : undefined;
  const address = column.sample.find(isAddress);
  if (address === undefined || !(isAlone || mostly(column, isAddress))) return undefined;
  const shape = detectField(address);
  return chosen === undefined || chosen === shape ? shape : undefined;
}

/** Leaves at most one column for each purpose but values, and only values of the chosen field. */
function settle(columns: Column[], chosen: Field | undefined): Parsed<Column[]> {
  const having = (purpose: Purpose): Column[] => columns.filter((column) => column.purpose === purpose);
  const passOver = (unwanted: Column[]): void => {
    for (const column of unwanted) column.purpose = undefined;
  };
  const named = columns.filter(({ purpose }) => isField(purpose));
  // Beside an email column, "Value" is the order's amount, unless a field column says otherwise.
  if (named.length > 0 && having("field").length === 0) passOver(having("value").filter((c) => !mostly(c, isAddress)));
  if (chosen) passOver(named.filter(({ purpose }) => purpose !== chosen));
  if (!columns.some(isValueColumn)) return problem(whyNoValues(chosen, named));
  if (having("value").length === 0) passOver(having("field"));
  passOver(having("description").sort(byDescriptiveness).slice(1));
  for (const purpose of ["list", "listName", "field", "expiry", "deleted"] as const) {
    const rivals = having(purpose);
    if (rivals.length > 1) return problem(`${labelsOf(rivals)} seem to say the same thing. Remove all but one.`);
  }
  return ok(columns);
}

function whyNoValues(chosen: Field | undefined, named: Column[]): string {
  if (!chosen) {
    return `No column of emails or IP addresses was found. For other values, choose the payment field. ${ADD_HEADER}`;
  }
  const advice =
    named.length > 0 ? `Leave the field open to read ${labelsOf(named)}.` : `Give its column the header ${chosen}.`;
  return `No column holds the chosen field, ${FIELD_NOUNS[chosen]}. ${advice}`;
}

function hasColumnFor(columns: Column[], field: Field): boolean {
  return columns.some(({ purpose }) => purpose === field || purpose === "value");
}

function byDescriptiveness(a: Column, b: Column): number {
  const rank = ({ heading }: Column): number => ["reason", "description"].indexOf(lettersOf(heading));
  return rank(b) - rank(a);
}

function mostly({ sample }: Column, test: (cell: string) => unknown): boolean {
  return sample.length > 0 && sample.filter(test).length >= sample.length / 2;
}

function isId(cell: string): boolean {
  return /^[\w:.'#-]+$/.test(cell) && /\d/.test(cell) && !/^\d+\.\d\d?$/.test(cell) && !isAddress(cell);
}

function isProse(cell: string): boolean {
  return /\p{L}{3}/u.test(cell) && !isId(cell) && !isAddress(cell) && !readDate(cell);
}

function labelsOf(columns: Column[]): string {
  return listed(columns.map(({ label }) => label));
}
