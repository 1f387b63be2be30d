// Separates the expiry from the description, wherever in it the expiry stands.
import type { Role as ListRole } from "../../../domain/entry.ts";
import type { TypedExpiry } from "../../../domain/expiry.ts";
import { ok, type Parsed } from "../../../domain/parsed.ts";
import { quoted } from "../../../domain/text.ts";
import { roleOfDay } from "./day-role.ts";
import { roleOfLength } from "./length-role.ts";
import { unexplainedNumberIn } from "./numbers.ts";
import { doubtAboutPermanence } from "./permanence.ts";
import { readingOf, type TimePhrase, timePhrasesIn } from "./phrases.ts";
import { type Role, settingOf } from "./setting.ts";
import { vagueTimeIn } from "./vocabulary.ts";

export interface Timed {
  /** Null if the text is positively without one. With a doubt, this is the best reading. */
  expiry: TypedExpiry | null;
  description: string;
  doubt: string | null;
}

/** Links, addresses and long ids, inside which nothing speaks of time. */
const OPAQUE = /[^\s,;()]*(?:@|:\/\/|\p{L}\.\p{L}{2,}\/|[\p{L}\d]_[\p{L}\d])[^\s,;()]*|\b[\da-f]{8}-[\da-f-]{27}\b/giu;

const NEGATION = /\b(?:not|no|non|never|isn'?t|don'?t|instead of|rather than)(?: \w+){0,2}[ -]*$/;

/** `addsTo` is the kind of list that gets an entry, or null for a removal. */
export function readExpiry(text: string, now: number, addsTo: ListRole | null = "block"): Parsed<Timed> {
  if (text.trim() === "") return ok({ expiry: null, description: "", doubt: null });
  const words = text.replace(OPAQUE, (opaque) => "x".repeat(opaque.length));
  const phrases = timePhrasesIn(words).map((phrase) => ({ ...phrase, role: roleOf(phrase, words, now) }));
  const open = phrases.filter(({ role }) => role !== "description");
  const main = open.find(({ role }) => role === "expiry") ?? open.find(({ role }) => role === "likely") ?? open[0];
  const said = ({ start, end }: TimePhrase): string => quoted(text.slice(start, end));
  const unclear = (doubt: string): Parsed<Timed> =>
    ok({ expiry: { kind: "unclear", doubt }, description: trimmed(text), doubt });

  const leftovers = phrases.reduce((left, { start, end, role }) => {
    return left.slice(0, start) + (role === "description" ? "x" : " ").repeat(end - start) + left.slice(end);
  }, words);
  const hasEnd = main !== undefined && main.kind !== "never";
  const stray = unexplainedNumberIn(leftovers, hasEnd) ?? (hasEnd ? undefined : vagueTimeIn(leftovers));
  const reading = main && main.role !== "unclear" ? readingOf(main, now) : null;
  if (main?.role === "expiry" && reading?.expiry.ok === false) return reading.expiry;
  if (stray !== undefined) return unclear(`${quoted(stray)} may be an expiry, but I can't tell when it would end.`);
  if (main === undefined) {
    const doubt = addsTo && doubtAboutPermanence(text, addsTo);
    return doubt ? unclear(doubt) : ok({ expiry: null, description: trimmed(text), doubt: null });
  }
  if (!reading?.expiry.ok) return unclear(`I can't tell whether ${said(main)} is the expiry, or when it would end.`);

  const { value: expiry } = reading.expiry;
  const rival = phrases.find(
    (other) =>
      // "7d, not for ever" agrees with itself, and "7d, he deserves a permanent ban" does not.
      other.role !== (other.kind === "never" && hasEnd ? "unclear" : "description") &&
      JSON.stringify(readingOf(other, now)?.expiry) !== JSON.stringify(reading.expiry),
  );
  if (rival) {
    const doubt = `There seem to be two expiries: ${said(main)} and ${said(rival)}.`;
    const isWeaker = main.role === "expiry" && rival.role === "unclear";
    return isWeaker ? ok({ expiry, description: without(text, main), doubt }) : unclear(doubt);
  }
  if (main.role !== "expiry") {
    const doubt = `I can't tell whether ${said(main)} is the expiry or part of the description.`;
    return ok({ expiry, description: trimmed(text), doubt });
  }
  const doubt = reading.isExact ? null : `${said(main)} can be read in more than one way. Check the expiry.`;
  return ok({ expiry, description: without(text, main), doubt });
}

function roleOf(phrase: TimePhrase, text: string, now: number): Role {
  const setting = settingOf(phrase, text);
  const { before, after, isFirst, opens, closes, isOrdered } = setting;
  if (phrase.kind === "never") {
    if (NEGATION.test(before) || /^ (?:if|unless|after|once|later)\b/.test(after)) return "unclear";
    return isFirst || (closes && (opens || isOrdered)) ? "expiry" : "description";
  }
  if (/\b(?:not|instead of|rather than) $/.test(before)) return "unclear";
  if (phrase.kind === "day") return roleOfDay(phrase, setting, now);
  const role = roleOfLength(phrase, setting);
  // A story has one length at a time, so in "5 cards in 2 days 12 hours" the second may be the expiry.
  const isSecond =
    /\d ?\p{L}+ \d/u.test(phrase.words) || (phrase.lead !== null && /\d (?:hour|day|week|month|year)s? $/.test(before));
  return role === "description" && isSecond ? "unclear" : role;
}

function without(text: string, { start, end }: TimePhrase): string {
  const [before, after] = [text.slice(0, start), text.slice(end)];
  const isWrapped = /^(?:\(\)|\[\]|\*\*|__|~~|``|""|“”)$/.test(before.slice(-1) + after.charAt(0));
  const parts = isWrapped ? [before.slice(0, -1), after.slice(1)] : [before, after];
  const kept = parts.map((part) => trimmed(part).replace(/ +[-–—]$/, ""));
  return kept.filter((part) => !/^(?:please|pls|only|just|thanks)?[.!?]*$/i.test(part)).join(" ");
}

function trimmed(text: string): string {
  return text.replace(/^(?:[\s,;]|[-–—:.!|](?=\s|$))+/, "").replace(/[\s,;]+$/, "");
}
