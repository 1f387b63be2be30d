// Reads `[field] value… [expiry] [list:NAME] [reason]`. Wherever that could mean two things, it says so rather than pick.
import type { TypedExpiry } from "../../lists/expiry.ts";
import { type Field, fieldNamed } from "../../lists/fields.ts";
import { ok, type Parsed, problem } from "../../lists/parsed.ts";
import { quoted } from "../../lists/text.ts";
import { detectField } from "../../lists/values.ts";
import { doubtAboutExpiry, startsWithExpiry, takeExpiry } from "./expiry-text.ts";
import { Scanner, type Word } from "./scanner.ts";

export interface ChangeText {
  field: Field | null;
  values: string[];
  expiry: TypedExpiry | null;
  listName: string | null;
  reason: string;
  /** What a person has to settle before anything is written. */
  doubt: string | null;
}

/** A domain, an address that lost a part, or a masked one. */
const BROKEN_ADDRESS = /^(?:\S*@\S*\.\S*|\S+@|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}|\d+(?:\.\d+){2,})$/i;

export function readChangeText(text: string): Parsed<ChangeText> {
  const scanner = new Scanner(text);
  const earlyList = scanner.option("list");
  const field = takeField(scanner);
  const { values, doubt } = takeValues(scanner, field);
  const listBefore = scanner.option("list");
  const expiry = takeExpiry(scanner);
  if (expiry?.ok === false) return expiry;
  const listName = scanner.option("list") ?? listBefore ?? earlyList ?? null;
  if (listName === "") return problem("Put the list's name after list:, in quotes if it has spaces.");

  const reason = scanner.rest.replace(/^[\s,;]*(?:[-–—:] )?/, "").trim();
  const read = { field, values, expiry: expiry?.value ?? null, listName, reason };
  return ok({ ...read, doubt: doubt ?? doubtAboutReason(read) ?? doubtAboutExpiry(reason, read.expiry) });
}

export function takeField(scanner: Scanner): Field | null {
  const ahead = new Scanner(scanner.rest);
  const [, word = ""] = ahead.take(/^([a-z_-]+)(?: (?:id|address)(?=[\s:]))?(?::|(?=$|\s))/i) ?? [];
  const field = fieldNamed(word) ?? null;
  if (field) scanner.rest = ahead.rest;
  return field;
}

function takeValues(scanner: Scanner, field: Field | null): Pick<ChangeText, "values" | "doubt"> {
  if (endsValues(scanner)) return { values: [], doubt: null };
  if (field === "cardholder") return takeNames(scanner);
  if (field === "card" || field === "customer") return takeIds(scanner);
  scanner.take(/^[^<>@\n,;]+(?=<[^<>\s]+@[^<>\s]+>)/);
  const first = scanner.peek()?.text ?? "";
  if (field !== null || detectField(first) || BROKEN_ADDRESS.test(first)) return takeAddresses(scanner, field);
  const kinds = /\d/.test(first) ? "a card id or a customer id" : "a cardholder, a card id or a customer id";
  return { values: takeIds(scanner).values, doubt: `${quoted(first)} could be ${kinds}. Choose the payment field.` };
}

function endsValues(scanner: Scanner): boolean {
  return scanner.isDone || startsWithExpiry(scanner.rest) || /^[\s,;]*list:/i.test(scanner.rest);
}

function takeAddresses(scanner: Scanner, field: Field | null): Pick<ChangeText, "values" | "doubt"> {
  const values = [scanner.word()?.text ?? ""];
  while (!endsValues(scanner)) {
    const ahead = new Scanner(scanner.rest);
    const { isAtSeparator } = ahead;
    // "a@example.com and b@example.com", and the names in "A <a@example.com>; B <b@example.com>".
    ahead.take(isAtSeparator ? /^(?:(?:and|&) |[^<>@\n,;]+(?=<[^<>\s]+@[^<>\s]+>))/i : /^(?:and|&) /i);
    const text = ahead.word()?.text ?? "";
    const detected = detectField(text);
    // A mistyped value must be refused, not filed away as the reason.
    const isValue = detected
      ? (field ?? detected) === detected
      : BROKEN_ADDRESS.test(text) && (isAtSeparator || /@|^\d/.test(text));
    if (!isValue) break;
    values.push(text);
    scanner.rest = ahead.rest;
  }
  return { values, doubt: null };
}

function takeIds(scanner: Scanner): Pick<ChangeText, "values" | "doubt"> {
  const words: Word[] = [];
  do {
    const word = scanner.word();
    if (word) words.push(word);
  } while (scanner.isAtSeparator && !endsValues(scanner));
  const values = words.map(({ text }) => text);
  const prose = words.slice(1).find(({ text, isQuoted }) => !isQuoted && /^\p{L}+$/u.test(text));
  if (prose && /\d/.test(values[0] ?? "")) {
    return { values, doubt: `I can't tell whether ${quoted(prose.text)} is another id or the start of the reason.` };
  }
  const isUnclosed = words.some(({ text, isQuoted }) => !isQuoted && /^["“„«]/.test(text));
  if (isUnclosed) return { values, doubt: "A quote is not closed, so I can't tell where the value ends." };
  const next = endsValues(scanner) ? "" : (scanner.peek()?.text ?? "");
  const isAnother = /\d/.test(next) && shapeOf(next) === shapeOf(values[0] ?? "");
  return { values, doubt: isAnother ? `${quoted(next)} looks like another id. Ids are separated by commas.` : null };
}

function shapeOf(id: string): string {
  return id.replace(/[a-z\d]+/gi, (run) => (/\d/.test(run) && id.length > 20 ? "0" : run.replace(/\d+/g, "0")));
}

function takeNames(scanner: Scanner): Pick<ChangeText, "values" | "doubt"> {
  const values: string[] = [];
  let isClear = true;
  do {
    const first = scanner.word();
    const words = [first?.text ?? ""];
    while (!first?.isQuoted && !scanner.isAtSeparator && !endsValues(scanner)) words.push(scanner.word()?.text ?? "");
    isClear &&= first?.isQuoted === true || (words.length === 1 && values.length === 0);
    values.push(words.join(" "));
  } while (scanner.isAtSeparator && !endsValues(scanner));
  return { values, doubt: isClear ? null : "I can't tell where the name ends. A name with spaces goes in quotes." };
}

function doubtAboutReason({ reason }: Omit<ChangeText, "doubt">): string | null {
  if (/(^|\s)list:\S/i.test(reason)) return "The description names a list. list:NAME goes before the reason.";
  for (const line of reason.split("\n")) {
    const scanner = new Scanner(line);
    takeField(scanner);
    const text = scanner.word()?.text ?? "";
    if (detectField(text)) return `I can't tell whether ${quoted(text)} is another value or part of the reason.`;
  }
  return null;
}
