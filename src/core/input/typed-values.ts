// The guards on values that people type. The gateway accepts almost any text, so a slip in pasting would be listed and
// would block nobody. A typed value therefore has to have the shape that real ones have. Quotes say that an unusual one is meant.

import { CARD_NUMBER_PROBLEM, hasCardNumber, idHasCardNumber } from "../domain/card-numbers.ts";
import { MAX_VALUES } from "../domain/change.ts";
import { detectField, parseValue, possibleValues } from "../domain/parse-value.ts";
import { ok, type Parsed, problem, quoted } from "../domain/text.ts";
import { distinct, FIELD_NOUNS, type Field, keyOf, type Value, withUnicodeDomain } from "../domain/value.ts";
import { Scanner, type Word } from "./scanner.ts";

/** A value as typed. Its field is null where only its shape can tell. */
export interface TypedValue extends Word {
  field: Field | null;
}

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

const PLAIN: Record<Field, { shape: RegExp; otherwise: string }> = {
  email: {
    shape:
      /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_+&'-]*(?:\.[\p{L}\p{M}\p{N}_+&'-]+)*@(?!.*\.com(?:\.\p{L}{3,}|(?!pany|munity|puter)\p{L}+)$).+\.(?:[\p{L}\p{M}]+|xn--[\w-]+)$/u,
    otherwise: "is not a valid email address as it stands: it may be masked, or have a stray mark or word stuck to it",
  },
  ip: { shape: /./, otherwise: "" },
  card: {
    shape: /^(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|(?:card|crd)[_-][\w-]+|(?=.*[a-z])(?!.*xxxx)\w{10,})$/i,
    otherwise: "does not look like Solidgate's card id: it may be cut short, rounded or a masked card number",
  },
  customer: {
    shape: /^(?!\d\.\d+E\+)[\p{L}\p{N}_]+(?:(?:[.:|@+/']|:\/\/|-+)[\p{L}\p{N}_]+)*=*$/iu,
    otherwise:
      "does not look like one whole id: it may be several, masked, rounded by a spreadsheet, or have a stray mark",
  },
  cardholder: { shape: /^\p{L}[^@*•]*$/u, otherwise: "does not look like a name" },
};

/** Checks one value that a person typed or pasted. Without a field, it has to show by its shape what it is. */
export function parseTypedValue(chosen: Field | null, { text: typed, isQuoted }: Word): Parsed<Value> {
  const text = isQuoted || chosen === "cardholder" ? typed : withoutFullStop(typed);
  const answer = isQuoted && chosen === "customer" ? undefined : unlistableValue(chosen, text);
  if (answer) return problem(answer);
  const field = chosen ?? detectField(text) ?? (/^\d+\.[\d.]+$/.test(text) ? "ip" : /@/.test(text) ? "email" : null);
  if (field === null) return problem(`${quoted(text)} is not an email or an IP address. Choose its payment field.`);
  if (/(?:\.\.|…)$/.test(text))
    return problem(`${quoted(text)} looks cut short. Give the whole ${FIELD_NOUNS[field]}.`);
  const parsed = parseValue(field, text);
  if (!parsed.ok || isQuoted) return parsed;
  const { value } = parsed.value;
  const { shape, otherwise } = PLAIN[field];
  const cause = shape.test(value)
    ? hasLookAlikes(withUnicodeDomain(value), field) && "has look-alike letters from another alphabet"
    : otherwise;
  return cause
    ? problem(`${quoted(text)} ${cause}. If it really is the ${FIELD_NOUNS[field]}, put it in quotes.`)
    : parsed;
}

export function withoutFullStop(text: string): string {
  return text.replace(/(?<=[^.])(?:\.|[?!]+|:)$/, (mark) => (mark === ":" && text.endsWith("::") ? mark : ""));
}

const LATIN = /^[a-z\u00c0-\u017f\u01a0-\u01b0\u0218-\u021b\u1e00-\u1eff\p{M}]+$/iu;
const PASSES_FOR_LATIN = /^[аеорсухіјѕԁԛԝһӏαονικρυ]+$/iu;

/** Each run of letters is in one alphabet, and one in another alphabet does not pass for Latin. */
function hasLookAlikes(text: string, field: Field): boolean {
  if (!/\P{ASCII}/u.test(text)) return false;
  if (text !== text.normalize("NFKC")) return true;
  return (text.match(/[\p{L}\p{M}]+/gu) ?? []).some((run) => {
    if (LATIN.test(run)) return false;
    return /\p{sc=Latin}/u.test(run) || (field !== "cardholder" && /[a-z]/i.test(text) && PASSES_FOR_LATIN.test(run));
  });
}

/** Things that people ask to block or look up, and that no list can hold. Each has one answer, in every command. */
const ANSWERS = {
  domain:
    "No list can hold a domain: Solidgate lists whole email addresses, not domains. Use each address, or ask Solidgate for a rule that covers the domain.",
  bin: "No list can hold a BIN: Solidgate lists single cards. Use the card id, which looking up the order shows, or ask Solidgate for a rule that covers the BIN.",
  phone:
    "No list can hold a phone number. Use the customer's email, card id or customer id, which looking up one of their orders shows.",
  person:
    "No list can hold a person or a channel in Slack. Use the customer's email, card id or customer id, which looking up one of their orders shows.",
};
const IF_AN_ID = " If it is a customer id, write customer and then the id in quotes.";

const NAMED: [RegExp, string][] = [
  [/^(?:(?:card )?(?:bins?|iin)(?: range| number)?)[\s:=#]*\d/i, ANSWERS.bin],
  [/^(?:phone|tel|telephone|mobile|cell|msisdn|whatsapp)(?: number)?[\s:=]+[+(\d]/i, ANSWERS.phone],
  [/^(?:e-?mail )?(?:domains?|site|website|url)[\s:=]+[*@]*[^\s@]+\.[^\s@]+(?:\s|$)/i, ANSWERS.domain],
  [
    /^(?:\+\d[\d ().-]{6,}\d|\(\d{3}\) ?\d{3}[ -]\d{4}|\d{3}[ .-]\d{3}[ .-]\d{4}|0\d{2,4} \d{3,4} ?\d{3,4})(?![\w@.-]*[a-z@])/i,
    ANSWERS.phone + IF_AN_ID,
  ],
];
const DOMAIN = /^(?:(?:h[tx]{2}ps?|ftp):\/\/[^@]*|(?:\*?@|\*\.)?(?:[\p{L}\d-]+\.)+\p{L}{2,}(?:\/[^@]*)?)$/iu;

/** For text that starts by naming such a thing: `bin 411111`, `+44 7700 900123`. */
export function unlistableAtStart(text: string): string | undefined {
  return NAMED.find(([pattern]) => pattern.test(text.trimStart()))?.[1];
}

/** Six or eight digits that start as a card does may be a customer id too, so they are looked up before this is said. */
export function binAnswerFor(words: readonly string[]): string | undefined {
  return words.some((word) => /^[2-6]\d{5}(?:\d\d)?$/.test(word)) ? ANSWERS.bin : undefined;
}

/** For one word, given as a value of that field or of none. */
export function unlistableValue(field: Field | null, word: string): string | undefined {
  if (field === "card" && /^(?:\d{6}|\d{4} ?\d{4})$/.test(word)) return ANSWERS.bin;
  if (/^@[^@.]+$/.test(word)) return ANSWERS.person;
  // A customer id may have dots, as in jane.test.
  if (DOMAIN.test(word) && (field !== "customer" || /^[@*]|:\/\//.test(word)) && field !== "cardholder")
    return ANSWERS.domain + (field === "customer" || (field === null && !/[@/]/.test(word)) ? IF_AN_ID : "");
  return field === "customer" ? undefined : unlistableAtStart(word);
}
