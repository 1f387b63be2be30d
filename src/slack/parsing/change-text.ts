// Reads `[field] value… [expiry] [list:NAME] [reason]`. Wherever that could mean two things, it says so rather than pick.
import type { TypedExpiry } from "../../domain/expiry.ts";
import type { Field } from "../../domain/fields.ts";
import { ok, type Parsed, problem } from "../../domain/parsed.ts";
import { quoted } from "../../domain/text.ts";
import { detectField } from "../../domain/value.ts";
import { doubtAboutExpiry, doubtAboutValues } from "./doubts.ts";
import { startsWithExpiry, takeExpiry } from "./expiry-text.ts";
import { Scanner, type Word } from "./scanner.ts";

interface Taken {
  values: Word[];
  /** What a person has to settle before anything is written. */
  doubt: string | null;
}

export interface ChangeText extends Taken {
  field: Field | null;
  expiry: TypedExpiry | null;
  listName: string | null;
  reason: string;
}

/** A domain, an address that lost a part, or a masked one. */
const BROKEN_ADDRESS = /^(?:\S*@\S*\.\S*|\S+@|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}|\d+(?:\.\d+){2,})$/i;
/** As a mail program copies it: `A Name <a@example.com>`. */
const DISPLAY_NAME = /^(?:"[^"\n]*" *|(?:\p{Lu}[\p{L}.'-]* +){1,4})(?=<[^<>\s]+@[^<>\s]+>)/u;
const REST_OF_A_RANGE = /^(?: +(?:[-–—]|to) +\d+\.[\d.]+| +\/\d{1,2}(?=$|\s))/;
const AND = /^(?:and|&) /i;
const NO_WORD: Word = { text: "", isQuoted: false };

export function readChangeText(text: string): Parsed<ChangeText> {
  const scanner = Scanner.overValues(text);
  const earlyList = scanner.option("list");
  const field = scanner.field();
  const { values, doubt } = takeValues(scanner, field);
  const listBefore = scanner.option("list");
  const beforeExpiry = scanner.rest;
  const expiry = takeExpiry(scanner);
  if (expiry?.ok === false) return expiry;
  const expiryWords = beforeExpiry.slice(0, beforeExpiry.length - scanner.rest.length).replace(/^[\s,;]+/, "");
  const listName = scanner.option("list") ?? listBefore ?? earlyList ?? null;
  if (listName === "") return problem("Put the list's name after list:, in quotes if it has spaces.");

  const reason = scanner.rest.replace(/^[\s,;]*(?:[-–—:] )?/, "").trim();
  const read = { field, values, expiry: expiry?.value ?? null, listName, reason };
  return ok({ ...read, doubt: doubt ?? doubtAboutValues(reason) ?? doubtAboutExpiry(expiryWords, reason) });
}

function takeValues(scanner: Scanner, field: Field | null): Taken {
  if (endsValues(scanner)) return { values: [], doubt: null };
  if (field === "cardholder") return takeNames(scanner);
  if (field === "card" || field === "customer") return takeIds(scanner);
  scanner.take(DISPLAY_NAME);
  const first = scanner.peek()?.text ?? "";
  if (field !== null || detectField(first) || BROKEN_ADDRESS.test(first)) return takeAddresses(scanner, field);
  const kinds = /\d/.test(first) ? "a card id or a customer id" : "a cardholder, a card id or a customer id";
  return { values: takeIds(scanner).values, doubt: `${quoted(first)} could be ${kinds}. Choose the payment field.` };
}

function endsValues(scanner: Scanner): boolean {
  return scanner.isDone || startsWithExpiry(scanner.rest) || /^[\s,;]*list:/i.test(scanner.rest);
}

function takeAddresses(scanner: Scanner, field: Field | null): Taken {
  const values: Word[] = [];
  do {
    const ahead = new Scanner(scanner.rest);
    const { isAtSeparator } = ahead;
    if (values.length > 0) ahead.take(AND);
    if (isAtSeparator) ahead.take(DISPLAY_NAME);
    const word = ahead.word() ?? NO_WORD;
    const detected = detectField(word.text);
    // A mistyped value must be refused, not filed away as the reason.
    const isBroken = BROKEN_ADDRESS.test(word.text) && (isAtSeparator || /@|^\d/.test(word.text));
    if (values.length > 0 && !(detected ? (field ?? detected) === detected : isBroken)) break;
    // A range is kept in one piece, to be refused as one.
    const [range = ""] = (detected === "ip" && REST_OF_A_RANGE.exec(ahead.rest)) || [];
    values.push({ ...word, text: word.text + range.replace(/ +([-–—]|to) +/, "-").trim() });
    scanner.rest = ahead.rest.slice(range.length);
  } while (!endsValues(scanner));
  return { values, doubt: null };
}

function takeIds(scanner: Scanner): Taken {
  const hasThousands = /^\s*\d{1,3}(,\d{3})+(\s|$)/.test(scanner.rest);
  const values: Word[] = [];
  do values.push(scanner.word() ?? NO_WORD);
  while ((scanner.take(/^(?:and|&) (?=\S*\d)/i) || scanner.isAtSeparator) && !endsValues(scanner));

  const [first = NO_WORD, ...others] = values;
  const isProse = ({ text, isQuoted }: Word): boolean => !isQuoted && /^\p{L}+$/u.test(text);
  const prose = /\d/.test(first.text) && others.find(isProse);
  const next = endsValues(scanner) ? "" : (scanner.peek()?.text ?? "");
  const doubts = [
    hasThousands && "I can't tell whether that is one number or several ids.",
    prose && `I can't tell whether ${quoted(prose.text)} is another id or the start of the reason.`,
    values.some(({ text, isQuoted }) => !isQuoted && /^["“„«]/.test(text)) &&
      "A quote is not closed, so I can't tell where the value ends.",
    /\d/.test(next) &&
      shapeOf(next) === shapeOf(first.text) &&
      `${quoted(next)} looks like another id. Ids are separated by commas.`,
    /\d/.test(next) && isProse(first) && `I can't tell whether the id is ${quoted(first.text)} or ${quoted(next)}.`,
  ];
  return { values, doubt: doubts.find(Boolean) || null };
}

function shapeOf(id: string): string {
  return id.replace(/[a-z\d]+/gi, (run) => (/\d/.test(run) && id.length > 20 ? "0" : run.replace(/\d+/g, "0")));
}

function takeNames(scanner: Scanner): Taken {
  const values: Word[] = [];
  let isClear = true;
  do {
    const { text, isQuoted } = scanner.word() ?? NO_WORD;
    const words = [text];
    while (!isQuoted && !scanner.isAtSeparator && !endsValues(scanner)) words.push(scanner.word()?.text ?? "");
    isClear &&= isQuoted || (words.length === 1 && values.length === 0);
    values.push({ text: words.join(" "), isQuoted });
  } while (scanner.isAtSeparator && !endsValues(scanner));
  return { values, doubt: isClear ? null : "I can't tell where the name ends. A name with spaces goes in quotes." };
}
