// Reads `[field] value… [expiry] [list:NAME] [description]`. There is no doubt only when every word is accounted for,
// as a value, the expiry, the list or a description that holds none of those.

import { CARD_NUMBER_PROBLEM, proseHasCardNumber } from "../../core/domain/card-numbers.ts";
import { MAX_VALUES } from "../../core/domain/change.ts";
import type { TypedExpiry } from "../../core/domain/expiry.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import {
  ok,
  type Parsed,
  parseDescription,
  problem,
  QUOTATION,
  quoted,
  syntaxProblem,
} from "../../core/domain/text.ts";
import type { Field } from "../../core/domain/value.ts";
import { Scanner } from "../../core/input/scanner.ts";
import { type TypedValue, tooMany, unlistableAtStart } from "../../core/input/typed-values.ts";
import { openFragmentOf } from "./reason.ts";
import { readExpiry } from "./time/expiry.ts";
import { timePhrasesIn } from "./time/phrases.ts";
import { type OtherValue, otherValuesIn, type Taken, takeValues } from "./values.ts";

export interface ChangeText extends Taken {
  /** The field word that was typed. */
  field: Field | null;
  expiry: TypedExpiry | null;
  listName: string | null;
  description: string;
  /** Values that the description names, and that the person may want listed too. */
  related: TypedValue[];
  /** Any doubt is about the words after the values. */
  hasSureValues: boolean;
}

/** Words before a value that add nothing to it. */
const INTRODUCTION = /^(?:please|pls|this|these|the|(?:user|account|address)(?=:? +\S+@))(?:\s|:\s)/i;
/** A quotation is matched too, so that nothing inside one is taken for the list. */
const LIST = new RegExp(`(?<![^\\s,;])list: *(?:["“]([^"”\\n]*)["”]|([^\\s,;]*))|${QUOTATION.source}`, "gi");
/** Past this, no expiry or list name can bring a description within its limit. */
export const MAX_PROSE_LENGTH = 1_000;

export function readChangeText(text: string, now: number, canImport: boolean): Parsed<ChangeText> {
  const names = [...text.matchAll(LIST)].flatMap(([, inQuotes, bare]) => inQuotes ?? bare ?? []);
  if (names.includes("")) return syntaxProblem("Put the list's name after list:, in quotes if it has spaces.");
  if (new Set(names).size > 1) return syntaxProblem("Name one list at a time.");

  const scanner = Scanner.overValues(
    text
      .replace(LIST, (found) => (/^list:/i.test(found) ? "" : found))
      .replace(/\s{2,}/g, (gap) => (gap.includes("\n") ? "\n" : " ")),
  );
  const earlyExpiry = takeEarlyExpiry(scanner);
  while (scanner.take(INTRODUCTION));
  const unlistable = unlistableAtStart(scanner.rest);
  if (unlistable) return problem(unlistable);
  const fromTheField = scanner.rest;
  const field = scanner.field();
  const fieldWord = fromTheField.slice(0, fromTheField.length - scanner.rest.length);
  const taken = takeValues(scanner, field);
  if (taken.values.length > MAX_VALUES) return tooMany(canImport ? "Import a file instead." : "Send them in parts.");
  const { rest } = scanner;
  if (proseHasCardNumber(rest)) return problem(CARD_NUMBER_PROBLEM);
  if (rest.length > MAX_PROSE_LENGTH) {
    const tooLong = parseDescription(rest);
    if (!tooLong.ok) return tooLong;
  }

  const others = otherValuesIn(rest);
  const { values, doubt, ...divided } =
    taken.values.length > 0 ? withFurther(taken, others, rest) : fromProse(taken, others, rest);
  // In "card testing from 203.0.113.7" the first word names no value's field, so it is part of the description.
  const isProse = taken.values.length === 0 && values.some((each) => (each.field ?? detectField(each.text)) !== field);
  const prose = (isProse ? fieldWord : "") + divided.prose;
  // The value stood between the two, unless the expiry ran on into other words.
  const timed = readExpiry(
    earlyExpiry ? earlyExpiry + (taken.values.length > 0 ? ", " : " ") + prose.trim() : prose,
    now,
  );
  if (!timed.ok) return timed;
  return ok({
    ...timed.value,
    field,
    values,
    needsField: taken.needsField,
    listName: names[0] ?? null,
    related: others.filter(({ role }) => role === "related"),
    doubt: [doubt, timed.value.doubt].filter(Boolean).join(" ") || null,
    hasSureValues: doubt === null && values.length > 0,
  });
}

function takeEarlyExpiry(scanner: Scanner): string {
  const text = scanner.rest.trimStart();
  if (/^\S*@/.test(text)) return "";
  const [phrase] = timePhrasesIn(text.slice(0, 80));
  if (phrase?.start !== 0 || !/^[:,]?\s/.test(text.slice(phrase.end))) return "";
  scanner.rest = text.slice(phrase.end + 1);
  return text.slice(0, phrase.end);
}

/** The values, and the text that is left for the expiry and the description. */
type Divided = Taken & { prose: string };

function withFurther({ values, doubt }: Taken, others: OtherValue[], rest: string): Divided {
  const listed = others.filter(({ role }) => role === "listed");
  const open = others.find(({ role }) => role === "listed" || role === "unexplained");
  return {
    values: [...values, ...listed],
    doubt:
      doubt ?? (open ? `I can't tell whether ${quoted(open.text)} is another value or part of the description.` : null),
    prose: without(rest, listed),
  };
}

/** The text does not start with a value, so the best reading is the one that it names, if it names one. */
function fromProse({ doubt, needsField }: Taken, others: OtherValue[], rest: string): Divided {
  const candidates = others.filter(
    ({ role, field, text }) => role !== "aside" && (field !== null || detectField(text)),
  );
  const values = candidates.length === 1 ? candidates : candidates.filter(({ role }) => role === "listed");
  const [first] = values;
  if (first === undefined || needsField) {
    const hasWords = others.length > 0;
    return { values: [], doubt: doubt ?? (hasWords ? "I can't tell which value you mean." : null), prose: rest };
  }
  const fragment = openFragmentOf(rest.slice(0, rest.indexOf(first.text)).trimEnd());
  if (fragment && detectField(first.text) === "email")
    return { values: [], doubt: `I can't tell whether ${quoted(fragment)} is the start of the address.`, prose: rest };
  return {
    values,
    doubt: `The command does not start with a value. Check that you mean ${quoted(first.text)}.`,
    prose: without(rest, values),
  };
}

function without(text: string, values: TypedValue[]): string {
  return values.reduce((left, value) => {
    const at = left.indexOf(value.text);
    if (at < 0) return left;
    const before = left
      .slice(0, at)
      .replace(/(?:\b(?:and|also|plus|from|ip|email|card|customer|id)\b|[\s:=&+])+$/i, "");
    return before + (before === "" ? "" : ",") + left.slice(at + value.text.length);
  }, text);
}
