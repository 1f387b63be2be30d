import type { TypedValue } from "../../slack/parsing/leading-values.ts";
import { CARD_NUMBER_PROBLEM, hasCardNumber, idHasCardNumber } from "../domain/card-numbers.ts";
import { MAX_VALUES } from "../domain/change.ts";
import type { Field } from "../domain/fields.ts";
import { detectField, possibleValues } from "../domain/parse-value.ts";
import { ok, type Parsed, problem } from "../domain/parsed.ts";
import { distinct, keyOf, type Value } from "../domain/value.ts";
import { Scanner, type Word } from "./scanner.ts";
import { parseTypedValue, withoutFullStop } from "./typed-value.ts";
import { unlistableAtStart, unlistableValue } from "./unlistable.ts";

/** One thing to look up, as a value of each field that it could be. The likeliest comes first. */
export type Query = [Value, ...Value[]];

export function parseValues(words: readonly TypedValue[]): Parsed<Value[]> {
  if (words.length > MAX_VALUES) return tooMany("Send them in parts.");
  const values: Value[] = [];
  for (const word of words) {
    const parsed = parseTypedValue(word.field, word);
    if (!parsed.ok) return parsed;
    values.push(parsed.value);
  }
  return values.length > 0 ? ok(distinct(values)) : problem("Give at least one value.");
}

export function parseQueries(field: Field | null, text: string, hasMarkup = true): Parsed<Query[]> {
  if (listHasCardNumber(field, text)) return problem(CARD_NUMBER_PROBLEM);
  const unlistable =
    field === "customer"
      ? undefined
      : text
          .split(/[,;\n]/)
          .map(unlistableAtStart)
          .find(Boolean);
  if (unlistable) return problem(unlistable);
  const words = splitValues(Scanner.overValues(text, hasMarkup), field, /[,;\n]/).flatMap((word) =>
    field === "cardholder" ? word : valuesWithin(word, hasMarkup),
  );
  if (words.length > MAX_VALUES) return tooMany("Look them up in parts.");
  const queries = new Map<string, Query>();
  for (const word of words) {
    const isPlain = field === null || ((field === "email" || field === "ip") && detectField(word.text));
    const parsed = isPlain ? anyField(word) : parseValues([{ ...word, field }]);
    if (!parsed.ok) return parsed;
    const [first, ...others] = parsed.value;
    if (first === undefined) continue;
    // An email is one value in any letter case, though each spelling is a customer id of its own.
    const key = keyOf(first.field === "email" ? first : (others.at(-1) ?? first));
    const [, ...earlier] = queries.get(key) ?? [];
    queries.set(key, field === null ? [first, ...distinct([...earlier, ...others])] : [first]);
  }
  return ok([...queries.values()]);
}

function listHasCardNumber(field: Field | null, text: string): boolean {
  return field === "customer" ? text.split(/[,\n]/).some(idHasCardNumber) : hasCardNumber(text);
}

/** The Value input of a form. With no field chosen, a line may start with its own: `customer cus_1`. */
export function parseValueLines(chosen: Field | null, text: string): Parsed<Value[]> {
  if (listHasCardNumber(chosen, text)) return problem(CARD_NUMBER_PROBLEM);
  const lines = Scanner.overValues(text).rest.split("\n");
  return parseValues(
    lines.flatMap((line) => {
      const scanner = new Scanner(line, false);
      const field = chosen ?? scanner.field();
      // A name may hold a comma, as in "Test, Jane".
      return splitValues(scanner, field, field === "cardholder" ? /\n/ : /,/).map((word) => ({ ...word, field }));
    }),
  );
}

/** Splits text that holds nothing but values. Addresses may share a line; anything else runs to the separator. */
function splitValues(scanner: Scanner, field: Field | null, separator: RegExp): Word[] {
  const takesAddresses = field === null || field === "email" || field === "ip";
  const words: Word[] = [];
  for (let word = scanner.word(); word !== undefined && words.length <= MAX_VALUES; word = scanner.word()) {
    const isWhole = word.isQuoted || (takesAddresses && detectField(word.text));
    const [tail = ""] = isWhole ? [] : scanner.rest.split(separator, 1);
    scanner.rest = scanner.rest.slice(tail.length);
    words.push({ ...word, text: (word.text + tail).trim() });
  }
  return words;
}

/** Looked up whole, a sentence or a spreadsheet's row would come back as a false Not listed. */
function valuesWithin(phrase: Word, hasMarkup: boolean): Word[] {
  if (phrase.isQuoted) return [phrase];
  const scanner = new Scanner(phrase.text, hasMarkup);
  const words: Word[] = [];
  for (let word = scanner.word(); word !== undefined; word = scanner.word()) {
    // So many are refused as too many values, and reading on would hold up other people's commands.
    if (words.push(word) > 3 * MAX_VALUES) return words;
  }
  const likely = words.filter(
    ({ text }) => detectField(text) || /\d/.test(text) || unlistableValue(null, withoutFullStop(text)),
  );
  return likely.length > 0 ? likely : [phrase];
}

function anyField(word: Word): Parsed<Value[]> {
  const isChecked = detectField(word.text) || unlistableValue(null, withoutFullStop(word.text));
  const checked = isChecked ? parseTypedValue(null, word) : undefined;
  return checked?.ok === false ? checked : possibleValues(word.isQuoted ? word.text : withoutFullStop(word.text));
}

export function tooMany(advice: string): Parsed<never> {
  return problem(`That is too many values: the limit is ${MAX_VALUES} at once. ${advice}`);
}
