// A spreadsheet takes a cell that starts with an apostrophe as text. Text that already has apostrophes where a
// guard would go gets one more, so removing a guard always gives back the original.

const FORMULA = /['" ]*[=+\-@＝＋－＠]/.source;
/** Numbers that a spreadsheet would strip of zeros, round or rewrite. */
const FRAGILE_NUMBER = /'*(?:0\d+|\d{12,}|\d[\d.,]*[eE][+-]?\d+)$/.source;
/** Text that would be read back as damage: `#N/A`, or a quote that seems never to close. */
const SEEMS_DAMAGED = /'*(?:#[A-Z#][A-Z#/\d]+[!?]?$|"[^"\r\n]*[\r\n])/.source;
const AT_START = `(?=${FORMULA}|${FRAGILE_NUMBER}|${SEEMS_DAMAGED}|'*[^\\S ])`;
/** Where the list separator is not a comma, Excel ignores the quotes and starts cells at these too. */
const INNER_START = /(?<=[;\t\r\n])/.source;

const NEEDS_GUARD = new RegExp(`^${AT_START}|${INNER_START}(?=${FORMULA})`, "g");
const GUARD = new RegExp(`^'${AT_START}|${INNER_START}'(?=${FORMULA})`, "g");

export function guarded(text: string): string {
  return text.replace(NEEDS_GUARD, "'");
}

/** Also undoes `="000123"`, with which other programs keep leading zeros. */
export function unguarded(cell: string): string {
  return /^="([^"]*)"$/.exec(cell)?.[1] ?? cell.replace(GUARD, "");
}
