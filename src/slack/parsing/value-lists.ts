import { MAX_VALUES } from "../../changes/change.ts";
import { CARD_NUMBER_PROBLEM, hasCardNumber } from "../../lists/card-numbers.ts";
import type { Field } from "../../lists/fields.ts";
import { ok, type Parsed, problem } from "../../lists/parsed.ts";
import { quoted } from "../../lists/text.ts";
import { detectField, distinct, keyOf, parseValue, possibleValues, type Value } from "../../lists/values.ts";
import { Scanner } from "./scanner.ts";

/** One thing to look up, as a value of each field that it could be. The likeliest comes first. */
export type Query = [Value, ...Value[]];

/** Checks the values of a change. Without a field, each must show by its shape what it is. */
export function parseValues(field: Field | null, texts: readonly string[]): Parsed<Value[]> {
  if (texts.length > MAX_VALUES) return tooMany(texts.length, "Import a file instead.");
  const values: Value[] = [];
  for (const text of texts) {
    const shape =
      field ??
      detectField(text) ??
      (/^[\d.]+$/.test(text) && text.includes(".") ? "ip" : /[@.]/.test(text) ? "email" : null);
    if (shape === null) return problem(`${quoted(text)} is not an email or an IP address. Choose its payment field.`);
    const parsed = parseValue(shape, text);
    if (!parsed.ok) return parsed;
    values.push(parsed.value);
  }
  return values.length > 0 ? ok(distinct(values)) : problem("Give at least one value.");
}

export function parseQueries(field: Field | null, text: string): Parsed<Query[]> {
  if (hasCardNumber(text)) return problem(CARD_NUMBER_PROBLEM);
  // Taken as one value, a row of ids would come back as a false Not listed.
  const texts = splitValues(text, field, /[,;\n]/).flatMap((each) => {
    const words = each.split(/ +/);
    return field !== "cardholder" && words.every((word) => /\d/.test(word)) ? words : each;
  });
  if (texts.length > MAX_VALUES) return tooMany(texts.length, "Look them up in parts.");
  const queries = new Map<string, Query>();
  for (const each of texts) {
    const parsed = field ? parseValues(field, [each]) : possibleValues(each);
    if (!parsed.ok) return parsed;
    const [first, ...others] = parsed.value;
    if (first) queries.set(keyOf(others.at(-1) ?? first), [first, ...others]);
  }
  return ok([...queries.values()]);
}

/** Splits text that holds nothing but values. Addresses may share a line; anything else runs to the separator. */
export function splitValues(text: string, field: Field | null, separator: RegExp): string[] {
  const takesAddresses = field === null || field === "email" || field === "ip";
  const values: string[] = [];
  const scanner = new Scanner(text);
  while (!scanner.isDone) {
    const before = scanner.rest;
    const word = scanner.word();
    if (word === undefined) break;
    if (word.isQuoted || (takesAddresses && detectField(word.text))) {
      values.push(word.text);
      continue;
    }
    const [line = ""] = before.slice(before.indexOf(word.text)).split(separator);
    values.push(line.trim());
    scanner.rest = before.slice(before.indexOf(word.text) + Math.max(line.length, 1));
  }
  return values;
}

function tooMany(count: number, advice: string): Parsed<never> {
  return problem(`That is ${count} values, and the limit is ${MAX_VALUES} at once. ${advice}`);
}
