import { NEVER, parseDate, parseDuration, type TypedExpiry } from "../../lists/expiry.ts";
import type { Parsed } from "../../lists/parsed.ts";
import { ok } from "../../lists/parsed.ts";
import { Scanner } from "./scanner.ts";

const END = "[.!]?(?=$|[\\s,;:)])";
const FOREVER = new RegExp(`^(?:for ?ever|permanently)${END}`, "i");
const UNTIL = new RegExp(`^(?:until|till):? +([^\\s,;]+?(?: \\d\\d?:\\d\\d)?)${END}`, "i");
const DURATION = new RegExp(`^(?:for +((?:an?|one) [a-z]+)|(?:for +)?(-?\\d+(?:[.,]\\d+)? ?[a-z]+))${END}`, "i");
const SLASHED_DATE = /^\d\d?[/.-]\d\d?[/.-]\d{4}(?=$|\s)/;

/** Takes an expiry from the scanner. Undefined, with nothing taken, if the next words are no attempt at one. */
export function takeExpiry(scanner: Scanner): Parsed<TypedExpiry> | undefined {
  if (scanner.take(FOREVER)) return ok(NEVER);
  const date = scanner.take(UNTIL)?.[1] ?? scanner.take(SLASHED_DATE)?.[0];
  if (date !== undefined) return parseDate(date);
  const ahead = new Scanner(scanner.rest);
  const [, spelled, counted] = ahead.take(DURATION) ?? [];
  const duration = parseDuration(spelled ?? counted ?? "");
  if (duration) scanner.rest = ahead.rest;
  return duration;
}

export function startsWithExpiry(text: string): boolean {
  return takeExpiry(new Scanner(text)) !== undefined;
}

/**
 * Why the words that would become the reason may have been meant as an expiry, or the other way round.
 * Either mistake would silently block someone for the wrong length of time.
 */
export function doubtAboutExpiry(reason: string, expiry: TypedExpiry | null): string | null {
  if (expiry !== null) {
    if (startsWithExpiry(reason)) return "There seem to be two expiries. Choose one.";
    const runsOn = expiry.kind === "duration" && /^(of|ago|old|in a row)\b/i.test(reason);
    return runsOn ? "I can't tell whether that length of time is the expiry or part of the reason." : null;
  }
  // 3DS is a word in this trade, not a mistyped 3d.
  if (/^(\d+$|\d{4}-\d\d-\d\d|(?!3ds)\d+[dhwy][a-z\d]{0,4}(\s|$)|exp(iry|ires)?[:= ]+\d)/i.test(reason)) {
    return "The description starts with what may be an expiry, but not one that I can read.";
  }
  const [, before = "", tail = ""] = /(\S*) ((?:for \S+|until|for) \S+|\d+[a-z]+)$/i.exec(reason) ?? [];
  const isMisplaced = !/^(in|within|last|past|over|every|after)$/i.test(before) && startsWithExpiry(tail);
  return isMisplaced ? "The description ends with what may be an expiry. An expiry goes before the reason." : null;
}
