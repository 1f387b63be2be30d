// Finds the values of a command: those with which it starts, and those that its description names.
import { MAX_VALUES } from "../../core/domain/change.ts";
import { detectField, UUID } from "../../core/domain/parse-value.ts";
import { quoted, refang } from "../../core/domain/text.ts";
import { type Field, fieldNamed } from "../../core/domain/value.ts";
import { Scanner } from "../../core/input/scanner.ts";
import { binAnswerFor, type TypedValue, unlistableValue, withoutFullStop } from "../../core/input/typed-values.ts";
import { timePhrasesIn } from "./time/phrases.ts";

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
const VERB =
  /^ +(?:is|isn't|was|has|had|looks|seems|should|can|reported|says|said|asked|stays|complain\w+|\w+ed (?:\w+ )?(?:him|her|them|it|this))\b/i;
const COUNT = /^\s*(?:\d{1,2}(?:x|st|nd|rd|th)? +\p{L}|3ds|2fa|\d{1,4} +(?:usd|eur|gbp|\p{L}{3,}s)\b)/iu;
const CUSTOMER_ID = /^(?:cus|cust|customer|user|usr|acct?|client)[_-]?(?=\w*\d|(?<=cust?_))[\w-]+$/i;

/** Stops at one more than a change can hold. */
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

export interface OtherValue extends TypedValue {
  /**
   * - related: "same person as b@example.com", which the person may want listed too
   * - aside: "not b@example.com", "reported by b@example.com" or "order 1234", which they do not
   * - listed: it stands as one more value would
   * - unexplained: none of these
   */
  role: "related" | "aside" | "listed" | "unexplained";
}

const TOKENS = /[^\s,;()[\]<>"“”|]+|[,;\n|]/g;
const TIES =
  /^(?:as|from|to|with|via|like|of|on|at|in|using|uses?|used|behind|shares?|shared|sharing|matches|matching|matched|see|cf|was|is|same|through)$/;
const SETS_ASIDE = /^(?:not|except|excluding|than|by|per|cc|ask|contact|victim)$/;
/** An id after one of these is that thing's, and so no value of a list. */
const HAS_OWN_ID =
  /^(?:orders?|ticket|case|ref|txn|transaction|payment|dispute|chargeback|alert|invoice|subscription)$/;
/** Words that neither tie a value in nor break the tie. */
const NEUTRAL =
  /^(?:the|an?|his|her|their|its|this|that|our|user|account|address|id|e-?mail|ip|card|customer|old|new|(?:un)?block|allow|please|pls|\d+(?:min|mo|[hdwy])|[-–—:#=/>•*]+)$/;
const JOINS = /^(?:and|or|plus|also|&|\+|[,;|])$/;
const NEGATION = /\b(?:not|don'?t|never|except|excluding|instead of|rather than|leave|keep|spare)\b/i;
const ENDS_IN_NEGATION = new RegExp(`${NEGATION.source}(?: (?:touch|include))?$`, "i");
/** The description asks for more than the first value. */
const ASKS_FOR_MORE =
  /\b(?:too|as well|together with|along with|both|all of|(?:and|also|pls|please|then) (?:un)?(?:block|allow|remove|ban)|same (?:for|goes)|also$)/i;
/** A reference such as RISK-4411 or #4411, an amount, or a word such as 3DS2. */
const NO_ID =
  /^(?:[a-z]{2,10}-\d{1,7}|#\S+|[$€£]?\d{1,4}(?:[.,]\d+)?\D*|.{1,4}|(?:ord|order|inv|txn|ch|dp|sub)[_-]\S+|\d+[-/.:][\d/.:-]+|[a-z]+\d|\d{1,3}[a-z]+)$/i;

const REFERENCE = /^[A-Z]{2,6}\d+$/;

/** A value is part of a sentence only where the word before it ties it in. */
export function otherValuesIn(description: string): OtherValue[] {
  const tokens = refang(description).match(TOKENS) ?? [];
  const found: OtherValue[] = [];
  let role: OtherValue["role"] = "listed";
  let clause = "";
  let isAfterValue = true;
  for (const [index, token] of tokens.entries()) {
    const word = token.toLowerCase().replace(/[.:!?]+$/, "") || token;
    const value = valueAt(token, tokens[index - 1] ?? "", tokens[index - 2] ?? "", role === "listed" && clause === "");
    // "seen (at) work" is no address.
    if (value && (value.text.includes(".") || description.includes(value.text))) {
      const isSubject = VERB.test(` ${tokens.slice(index + 1, index + 4).join(" ")}`);
      const isUnknown = value.field === null && !detectField(value.text) && !UUID.test(value.text);
      let own: OtherValue["role"] = role;
      if (value.field === null && !detectField(value.text) && HAS_OWN_ID.test(clause.split(" ").at(-1) ?? ""))
        own = "aside";
      else if (role === "related" ? NEGATION.test(clause) : ENDS_IN_NEGATION.test(clause)) own = "aside";
      else if (role === "listed" ? isSubject || isUnknown : role === "related" && ASKS_FOR_MORE.test(description))
        own = "unexplained";
      found.push({ ...value, role: own });
      isAfterValue = true;
    } else if (token === "\n" || JOINS.test(word)) {
      // "same as b@example.com and c@example.com" ties both in.
      if (token === "\n" || !isAfterValue || word === "also") [role, clause] = ["listed", ""];
    } else if (!NEUTRAL.test(word) && !fieldNamed(word)) {
      role = SETS_ASIDE.test(word) ? "aside" : TIES.test(word) ? "related" : "unexplained";
      if (/[.!?]$/.test(token)) [role, clause] = ["listed", ""];
      else clause += ` ${word}`;
      isAfterValue = false;
    }
  }
  return found;
}

/** `opens` says that a further value could stand here, so that any id needs explaining. */
function valueAt(token: string, previous: string, beforeThat: string, opens: boolean): TypedValue | undefined {
  if (/^[a-z]+:\/\/|^www\./i.test(token)) return undefined;
  const text = token.replace(/^[*`']+|[*`':!?]+$|(?<!\.)\.$/g, "").replace(/^[a-z_]+[=:](?=[^:]+$)/i, "");
  const typed = (field: Field | null): TypedValue => ({ text, isQuoted: false, field });
  if (detectField(text)) return typed(null);
  const label = (/^[a-z_]+(?=[=:].)/i.exec(token)?.[0] ?? (/^id:?$/i.test(previous) ? beforeThat : previous)).replace(
    /:$/,
    "",
  );
  const named = fieldNamed(label);
  const isId = /^[\w-]+$/.test(text) && /\d/.test(text) && !NO_ID.test(text) && timePhrasesIn(text).length === 0;
  if (named === "customer" && isId) return typed(named);
  if (UUID.test(text)) return typed(named === "card" ? named : null);
  if (CUSTOMER_ID.test(text)) return typed("customer");
  if (named === "cardholder" && opens && /^\p{Lu}\p{Ll}/u.test(text)) return typed(null);
  return opens && isId && !REFERENCE.test(text) && (named !== "card" || /\D/.test(text)) ? typed(null) : undefined;
}
