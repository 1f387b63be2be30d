// Takes the values with which a command starts. It stops at one more than a change can hold.
import { MAX_VALUES } from "../../core/domain/change.ts";
import type { Field } from "../../core/domain/fields.ts";
import { detectField } from "../../core/domain/parse-value.ts";
import { quoted } from "../../core/domain/text.ts";
import { Scanner, type Word } from "../../core/input/scanner.ts";
import { withoutFullStop } from "../../core/input/typed-value.ts";
import { binAnswerFor, unlistableValue } from "../../core/input/unlistable.ts";
import { timePhrasesIn } from "./time/phrases.ts";

/** A value as typed. Its field is null where only its shape can tell. */
export interface TypedValue extends Word {
  field: Field | null;
}

export interface Taken {
  values: TypedValue[];
  /** What a person has to settle before anything is written. */
  doubt: string | null;
  /** Nothing suggests a field, so the person has to choose it. */
  needsField?: boolean;
}

const NOTHING: Taken = { values: [], doubt: null };
/** A domain, an address that lost a part, or a masked one. */
const BROKEN_ADDRESS = /^(?:\S*@\S*\.\S*|\S+@|[\w-]+(?:\.[\w-]+)*\.[a-z]{2,}|\d{1,3}(?:\.\d{1,3}){2,}\.*…?)$/i;
/** As a mail program copies it: `A Name <a@example.com>`. */
const DISPLAY_NAME = /^(?:"[^"\n]*" *|(?:\p{Lu}[\p{L}.'-]* +){1,4})(?=<[^<>\s]+@[^<>\s]+>)/u;
const REST_OF_A_RANGE = /^(?: +(?:[-–—]|to) +\d+\.[\d.]+| +\/\d{1,2}(?=$|\s)| *[-–—] *\d{1,3}$)/;
const AND = /^(?:and|&|\+) /i;
/** Only the last number of a further IP address, as in "203.0.113.20, 21, 22" or "203.0.113.20 and .21". */
const LAST_NUMBER = /^ *(?:(?:[,&]|and) *(\d{1,3})(?= *(?:$|[,;&]|and |for | \d))|(?:[,&]|and)? *(\.\d{1,3})\b)/i;
const IN_A_LINK = /^[^\s@]*\.[^\s@]*[/?]\S*?(?<=[/=])([\w.+-]+@[\w.-]+\w)/;
/** The last of several values may instead be the subject of a sentence: "b@example.com is the victim". */
export const VERB =
  /^ +(?:is|isn't|was|has|had|looks|seems|should|can|reported|says|said|asked|stays|complain\w+|\w+ed (?:\w+ )?(?:him|her|them|it|this))\b/i;
const COUNT = /^\s*(?:\d{1,2}(?:x|st|nd|rd|th)? +\p{L}|3ds|2fa|\d{1,4} +(?:usd|eur|gbp|\p{L}{3,}s)\b)/iu;
export const CUSTOMER_ID = /^(?:cus|cust|customer|user|usr|acct?|client)[_-]?(?=\w*\d|(?<=cust?_))[\w-]+$/i;

export function takeValues(scanner: Scanner, field: Field | null): Taken {
  const text = scanner.rest;
  const taken = takeAsField(scanner, field);
  const isQuestion = /\?[?!]*\s*$/.test(text.slice(0, text.length - scanner.rest.length)) || /^ *\?/.test(scanner.rest);
  if (taken.doubt !== null) return taken;
  if (isQuestion) return { ...taken, doubt: "That has a question mark. Check that you mean it." };
  const underscored = taken.values.find(({ text, isQuoted }) => !isQuoted && /^_[^@]+_$/.test(text));
  const doubt =
    underscored && `${quoted(underscored.text)} may be in italics. Check that the underscores are part of it.`;
  return { ...taken, doubt: doubt ?? null };
}

function takeAsField(scanner: Scanner, field: Field | null): Taken {
  if (endsValues(scanner)) return NOTHING;
  if (field === "cardholder") return takeNames(scanner);
  if (field === "card" || field === "customer") return takeIds(scanner, field);
  scanner.take(DISPLAY_NAME);
  const first = withoutFullStop(scanner.peek()?.text ?? "");
  const isAttempt = detectField(first) || BROKEN_ADDRESS.test(first) || unlistableValue(field, first);
  if (isAttempt || (field !== null && /^\s*\S+\s*$/.test(scanner.rest))) return takeAddresses(scanner, field);
  if (field !== null || /\S@|\d\.\d+\.\d+\.\d/.test(scanner.rest)) return NOTHING;

  const isId = /[\d_]/.test(first);
  const { values } = isId ? takeIds(scanner, "customer") : takeNames(scanner);
  const kinds = isId ? "a card id or a customer id" : "a cardholder, a card id or a customer id";
  const guess = CUSTOMER_ID.test(first) ? "customer" : null;
  const question = `${quoted(values[0]?.text ?? first)} could be ${kinds}. Choose the payment field.`;
  const doubt = `${question} ${binAnswerFor([first]) ?? ""}`.trim();
  return { values: values.map((value) => ({ ...value, field: guess })), doubt, needsField: guess === null };
}

function endsValues(scanner: Scanner): boolean {
  const rest = scanner.rest.replace(/^[\s,;]+/, "");
  if (scanner.isDone || /^list:/i.test(rest)) return true;
  if (/^\S*[@_]/.test(rest)) return false;
  const [phrase] = timePhrasesIn(rest.slice(0, 80));
  return (
    phrase?.start === 0 &&
    !/^-/.test(rest.slice(phrase.end)) &&
    !/^(?:mon|tue|wed|thu|fri|sat|sun)$/i.test(phrase.words)
  );
}

function takeAddresses(scanner: Scanner, firstField: Field | null): Taken {
  const values: TypedValue[] = [];
  let field = firstField;
  let doubt: string | null = null;
  do {
    const ahead = new Scanner(scanner.rest);
    const { isAtSeparator } = ahead;
    if (values.length > 0) ahead.take(AND);
    const named = values.length > 0 ? ahead.field() : null;
    if (isAtSeparator) ahead.take(DISPLAY_NAME);
    const word = ahead.word();
    if (word === undefined) break;
    const detected = detectField(word.text);
    if (values.length > 0) {
      // A mistyped value must be refused, not filed away as the description.
      const isBroken = BROKEN_ADDRESS.test(word.text) && (/@|^\d/.test(word.text) || (isAtSeparator && ahead.isDone));
      const isListed = detected ? (named ?? field ?? detected) === detected : isBroken && named === null;
      const isAside = /^ *\(/.test(scanner.rest);
      if (!isListed || isAside || word.text.includes("://") || VERB.test(ahead.rest)) break;
      if (named && field) field = named;
    }
    const inLink = word.isQuoted ? undefined : IN_A_LINK.exec(word.text)?.[1];
    if (inLink) doubt = `${quoted(word.text)} is a link. Check that the address in it is the one you mean.`;
    // A range is kept in one piece, to be refused as one.
    const [range = ""] = (detected === "ip" && REST_OF_A_RANGE.exec(ahead.rest)) || [];
    values.push({ ...word, field, text: inLink ?? word.text + range.replace(/ *([-–—]|to) */, "-").trim() });
    scanner.rest = ahead.rest.slice(range.length);
    const [, bare, dotted] = (detected === "ip" && LAST_NUMBER.exec(scanner.rest)) || [];
    const short = bare ?? dotted;
    if (short) doubt = `${quoted(short)} may stand for another IP address. Write each one in full.`;
  } while (values.length <= MAX_VALUES && !endsValues(scanner));
  return { values, doubt };
}

function takeIds(scanner: Scanner, field: "card" | "customer"): Taken {
  const ahead = new Scanner(scanner.rest);
  const first = ahead.word();
  if (first === undefined) return NOTHING;
  const empty = (doubt: string): Taken => ({ values: [], doubt });
  // Bold or brackets do not say that a word is meant as an id, as quotes do.
  if (!first.isQuoted || /^\s*[(*_~]/.test(scanner.rest)) {
    if (/^["“„«]/.test(first.text)) return empty("A quote is not closed, so I can't tell where the value ends.");
    if (/^\s*\d{1,3}(,\d{3})+(\s|$)/.test(scanner.rest))
      return empty("I can't tell whether that is one number or several ids.");
    const isWord = /^[\p{L}'’/ -]+[.:!?]*$/u.test(first.text) && (field === "card" || !ahead.isDone);
    // In "customer 3 chargebacks" the number is a count, and in "card 3DS failed" a word.
    const isCount = COUNT.test(scanner.rest) && !endsValues(ahead);
    if (isWord || isCount)
      return empty(`I can't tell whether ${quoted(first.text)} is the id. An id that is a plain word goes in quotes.`);
  }
  scanner.rest = ahead.rest;
  if (field === "customer" && !first.isQuoted && detectField(first.text)) {
    const doubt = `${quoted(first.text)} could be an address, or a customer id that looks like one. Choose the payment field.`;
    return { values: [{ ...first, field: null }], doubt, needsField: true };
  }
  return takeFurtherIds(scanner, { ...first, field });
}

/** A further id is certain when it is set off, by a comma or its field word, and is shaped like the first. */
function takeFurtherIds(scanner: Scanner, first: TypedValue): Taken {
  const values = [first];
  let doubt: string | null = null;
  while (values.length <= MAX_VALUES && !endsValues(scanner)) {
    const ahead = new Scanner(scanner.rest);
    const isJoined = ahead.isAtSeparator || ahead.take(AND) !== null;
    const named = ahead.field();
    const isSeparated = isJoined || named !== null;
    const word = ahead.word();
    if (word === undefined || detectField(word.text) || VERB.test(ahead.rest)) break;
    if (named !== null && named !== first.field) break;
    const text = withoutFullStop(word.text);
    const standsAlone = ahead.isAtSeparator || endsValues(ahead);
    // A short number is likelier to be a count or a length of time.
    if (/^\d{1,3}\p{L}*$/u.test(text) && !word.isQuoted && (text.length < first.text.length - 1 || !standsAlone)) break;
    const isAlike = shapeOf(text) === shapeOf(first.text);
    const isId = word.isQuoted || (standsAlone && (/^\d{5,}$/.test(text) || CUSTOMER_ID.test(text)));
    if (!isAlike && !(isJoined && named === null && isId)) break;
    if (!isSeparated) doubt = `${quoted(text)} looks like another id. Ids are separated by commas.`;
    else if (!standsAlone && /^\d+$/.test(text) && text.length !== first.text.length)
      doubt = `I can't tell whether ${quoted(text)} is another id or the start of the description.`;
    values.push({ ...word, field: first.field });
    scanner.rest = ahead.rest;
  }
  return { values, doubt };
}

export function shapeOf(id: string): string {
  return (
    /^[a-z]+_/i.exec(id)?.[0] ??
    id.replace(/[a-z\d]+/gi, (run) =>
      id.length > 20 || (/\d/.test(run) && run.length > 7) ? "0" : run.replace(/\d+/g, "0"),
    )
  );
}

const MOST_WORDS_IN_A_NAME = 10;
const CAPITALISED_NAME =
  /^\p{Lu}\S*(?: (?:(?:van|von|de|der|den|da|di|del|la|le|bin|al) )*\p{Lu}\S*){1,2}(?=$| \P{Lu})/u;

function takeNames(scanner: Scanner): Taken {
  const values: TypedValue[] = [];
  while (
    values.length <= MAX_VALUES &&
    scanner.peek()?.isQuoted &&
    (values.length === 0 || scanner.isAtSeparator || scanner.take(AND))
  ) {
    values.push({ text: scanner.word()?.text ?? "", isQuoted: true, field: "cardholder" });
  }
  if (values.length > 0) {
    const another = /^\s*(?:[,;&]|and)?\s*(["“]?\p{Lu}\p{Ll}+ \p{Lu}\p{Ll}+)/u.exec(scanner.rest)?.[1];
    return { values, doubt: another ? `I can't tell whether ${quoted(another)} is another name.` : null };
  }
  const ahead = new Scanner(scanner.rest);
  const words: string[] = [];
  do words.push(ahead.word()?.text ?? "");
  while (words.length < MOST_WORDS_IN_A_NAME && !ahead.isAtSeparator && !endsValues(ahead) && !ahead.peek()?.isQuoted);
  const phrase = words.join(" ");
  const isWhole =
    words.length === 1
      ? /^\P{Ll}/u.test(phrase) && endsValues(ahead)
      : words.length === 2 && !/^\p{Lu}\S* \p{Ll}/u.test(phrase);
  const name = isWhole ? phrase : CAPITALISED_NAME.exec(phrase)?.[0];
  const doubt = "I can't tell where the name ends. A name with spaces goes in quotes.";
  if (name === undefined || name.includes("@")) return { values: [], doubt };
  for (const _ of name.split(" ")) scanner.word();
  return { values: [{ text: name, isQuoted: false, field: "cardholder" }], doubt: words.length === 1 ? null : doubt };
}
