import { CARD_NUMBER_PROBLEM, proseHasCardNumber } from "./card-numbers.ts";

/** The lower of v1's and v2's limits, so that a description fits any list. */
export const MAX_DESCRIPTION_LENGTH = 250;

/** A joiner between two emoji makes one picture of them, so it stays. */
const INVISIBLE = /(?!\n|(?<=[\p{ExtPict}\p{EMod}]\ufe0f?)\u200d\p{ExtPict})[\p{Cc}\p{Cf}\p{Cs}]/gu;

/** Drops the invisible characters that ride along with pasted text, and makes every kind of space a plain one. */
export function tidy(text: string): string {
  return text
    .replace(/\r\n?|[\u0085\u2028\u2029]/g, "\n")
    .replace(/[^\S\n\ufeff]/g, " ")
    .replace(INVISIBLE, "")
    .normalize("NFC");
}

export function oneLine(text: string): string {
  // Most text is already plain, and an import asks this of every cell.
  if (/^[!-~]+(?: [!-~]+)*$/.test(text)) return text;
  return tidy(text).replace(/\s+/g, " ").trim();
}

/** A terminal's colours. Dropping the escape character alone would leave `[31m` stuck to the next word. */
export function withoutColours(text: string): string {
  return text.replace(/[^\P{Cc}\s]\[[\d;]*m/gu, "");
}

/** Undoes the ways that alerts and threat feeds make an address unclickable: `a[at]example[.]com`. */
export function refang(text: string): string {
  return text
    .replace(/ ?[[({] ?(?:\.|dot) ?[\])}] ?/gi, ".")
    .replace(/ ?[[({] ?(?:@|at) ?[\])}] ?/gi, "@")
    .replace(/\[:\]/g, ":");
}

/** Text that a person put in quotes. An apostrophe opens none. */
export const QUOTATION = /["“„«][^"“”„«»\n]*["”“»]|(?<!\S)['‘](?:[^'‘’\n]|(?<=\w)['’](?=\w))*['’](?!\w)/g;

/** Quotes a person's text in a problem, short enough to leave the sentence readable. */
export function quoted(text: string): string {
  const characters = [...text];
  return `“${characters.length > 60 ? `${characters.slice(0, 59).join("")}…` : text}”`;
}

export function parseDescription(typed: string): Parsed<string | null> {
  if (proseHasCardNumber(typed)) return problem(CARD_NUMBER_PROBLEM);
  const text = oneLine(typed);
  const { length } = [...text];
  if (length > MAX_DESCRIPTION_LENGTH) {
    return problem(`The description is too long: ${length} characters, and the limit is ${MAX_DESCRIPTION_LENGTH}.`);
  }
  return ok(text === "" ? null : text);
}

/** The result of reading what a person typed. A problem is a full sentence, fit to show them. */
export type Parsed<T> = { ok: true; value: T } | Problem;
export type Problem = { ok: false; problem: string; isSyntax?: true };

export function ok<T>(value: T): Parsed<T> {
  return { ok: true, value };
}

export function problem(text: string): Problem {
  return { ok: false, problem: text };
}

/** A problem with how a command is put together, which an example of the command would help with. */
export function syntaxProblem(text: string): Problem {
  return { ok: false, problem: text, isSyntax: true };
}
