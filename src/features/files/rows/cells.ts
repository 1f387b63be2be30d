import { unguarded } from "../../../core/csv/cell-guard.ts";
import { CARD_NUMBER_PROBLEM, hasCardNumber, MASK, proseHasCardNumber } from "../../../core/domain/card-numbers.ts";
import { detectField, parseValue } from "../../../core/domain/parse-value.ts";
import {
  ok,
  oneLine,
  type Parsed,
  parseDescription,
  problem,
  tidy,
  withoutColours,
} from "../../../core/domain/text.ts";
import { type Field, inOwnSpelling, MAX_VALUE_LENGTH, type Value } from "../../../core/domain/value.ts";
import { withoutLabel } from "../columns/shapes.ts";
import { cited, MAX_CELL_LENGTH } from "../wording.ts";

const PLACEHOLDER = /^(?:[-–—]+|n\/a|null|nil|nan|undefined|\\N|\((?:blank|empty|none)\))$/i;
const NOT_AN_ID = /^(?:none|unknown|true|false|(?:grand |sub)?totals?:?)$/i;
const FORMULA_ERROR = /^#(?:N\/A|(?:REF|VALUE|NUM|NULL|DIV\/0|CALC|SPILL|ERROR)!|NAME\?|#{3,})$/;
const SCIENTIFIC = /^\d(?:[.,]\d+E\+?|E\+)\d+$/i;
const REFORMATTED = /^(?:\d+[.,]0+|\d{1,3}(?:,\d{3})+|\d{4}-\d\d-\d\d(?: [\d:]{8})?|\d\d?\/\d\d?\/\d{4})$/;
/** The Hub can store a few characters more than the bot takes from people. */
const V1_DESCRIPTION_LENGTH = 255;
const FORMAT_AS_TEXT = "Format the column as text and fill it in again from the source.";

/** Whether the cell is empty, or has what databases and people write for nothing. */
export function isBlank(cell: string): boolean {
  return cell === "" || PLACEHOLDER.test(cell);
}

/** A cell's text on one line, unless it is too damaged or dangerous to use for anything. */
export function readText(cell: string): Parsed<string> {
  if (cell.length > MAX_CELL_LENGTH) return problem(`A cell is too long: over ${MAX_CELL_LENGTH} characters.`);
  const text = oneLine(withoutColours(unguarded(cell)));
  if (hasCardNumber(text)) return problem(CARD_NUMBER_PROBLEM);
  if (text.includes("\ufffd")) {
    return problem(`${cited(text)} has characters in an unknown encoding. Save the file as CSV UTF-8.`);
  }
  return FORMULA_ERROR.test(cell) ? problem(`A cell holds the spreadsheet error ${cell}.`) : ok(text);
}

/** `isLiteral` is for an export, whose ids are as the gateway holds them, however odd they look. */
export function readValue(cell: string, field: Field | undefined, isLiteral: boolean): Parsed<Value> {
  const read = readText(cell);
  if (!read.ok) return read;
  const text = read.value;
  if (text.includes(MASK)) return problem(CARD_NUMBER_PROBLEM);
  if (SCIENTIFIC.test(cell)) return problem(`A spreadsheet rounded this id, and digits are lost. ${FORMAT_AS_TEXT}`);
  if (field === undefined || field === "email" || field === "ip") {
    const address = readAddress(withoutLabel(text), field);
    return address.ok && isLiteral ? ok(inOwnSpelling(address.value)) : address;
  }
  if (!isLiteral) {
    if (/[\r\n]/.test(cell)) return problem("The cell has several lines. Put one value in each row.");
    if (NOT_AN_ID.test(text)) return problem(`${cited(text)} is a total or a placeholder, not a value.`);
    if (REFORMATTED.test(text)) return problem(`A spreadsheet made a date or an amount of this id. ${FORMAT_AS_TEXT}`);
  }
  const parsed = parseValue(field, text);
  return parsed.ok && isLiteral ? ok({ field, value: literally(cell) }) : parsed;
}

/** An export's description keeps its line breaks and runs of spaces, as the gateway holds it. */
export function readDescription(cell: string, isLiteral: boolean): Parsed<string | null> {
  const text = readText(cell);
  if (!text.ok) return text;
  if (proseHasCardNumber(text.value)) return problem(CARD_NUMBER_PROBLEM);
  const literal = isLiteral && text.value !== "" ? literally(cell) : undefined;
  return literal && [...literal].length <= V1_DESCRIPTION_LENGTH ? ok(literal) : parseDescription(text.value);
}

function literally(cell: string): string {
  return tidy(withoutColours(unguarded(cell))).trim();
}

function readAddress(text: string, given: Field | undefined): Parsed<Value> {
  const field = given ?? detectField(text);
  if (field) return parseValue(field, text);
  return problem(`${cited(text)} is not an email or an IP address. For other values, choose the payment field.`);
}

/** The cell as a report of skipped rows may repeat it. */
export function shown(cell: string): string {
  const text = oneLine(unguarded(cell.slice(0, MAX_CELL_LENGTH)));
  // Rounded, a card number fails its checksum but still gives away nearly every digit.
  if (hasCardNumber(text) || /^\d[.,]\d{6,}E/i.test(text)) return "";
  return text.length > MAX_VALUE_LENGTH ? `${oneLine(text.slice(0, MAX_VALUE_LENGTH))}…` : text;
}
