import { maskCardNumbers } from "../../core/domain/card-numbers.ts";
import { oneLine, quoted } from "../../core/domain/text.ts";

/** Longer than any value or description. The checks are made for typed text, so nothing longer reaches them. */
export const MAX_CELL_LENGTH = 1000;

const NAMES_SHOWN = 10;

/** Quotes text from a file. Masking comes first, as shortening could cut a card number past recognition. */
export function cited(text: string): string {
  return quoted(maskCardNumbers(oneLine(text.slice(0, MAX_CELL_LENGTH))));
}

export function figure(count: number): string {
  return count.toLocaleString("en");
}

export function listed(names: string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${figure(more)} more` : "");
}

/** A, B, … Z, AA, as spreadsheets label columns. */
export function columnLetters(index: number): string {
  return (index >= 26 ? columnLetters(Math.floor(index / 26) - 1) : "") + String.fromCharCode(65 + (index % 26));
}
