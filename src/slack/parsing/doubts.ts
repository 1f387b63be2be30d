// The reason is whatever is left of a command. A value or an expiry that ended up there would silently not count, and
// the start of a reason read as an expiry would silently cut a block short. These spot either, so that the person is asked.
import { quoted } from "../../domain/text.ts";
import { detectField, UUID } from "../../domain/value.ts";
import { startsWithExpiry } from "./expiry-text.ts";
import { Scanner } from "./scanner.ts";

const UNIT = "(?:min(?:ute)?|hour|hr|day|week|month|year)s?";
const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const DATE = `(?:\\d{4}[/.-]\\d\\d?[/.-]\\d\\d?|\\d\\d?(?:st|nd|rd|th)? ${MONTH}\\b|${MONTH} \\d)`;

const LIKE_AN_EXPIRY = new RegExp(
  [
    `^(?:(?:through|thru|til|to|by|ends?) )?${DATE}`,
    `^(?:exp|expiry|expires?|expiring|ttl|duration)\\b[:= ]+(?:(?:in|on|at|after) )?\\d`,
    `^(?:for (?:the next |a few )?\\w+|an?|one|two|three|next \\w+) ${UNIT}\\b(?! (?:ago|old))`,
    // A bare number, or a slip such as 7dys or 1h30min. 3DS and 3D Secure are words in this trade.
    `^\\d+$|^\\d+ [dhwy][a-z]{0,3}$|^(?!3ds|3d.secure)\\d+[dhwy][a-z\\d]{0,6}(?:\\s|$)`,
  ].join("|"),
  "i",
);
const ENDS_LIKE_AN_EXPIRY = /(\S*?)[ ,;]+([(*`]?(?:for \S+ \S+|(?:until|for) \S+|\d+ ?[a-z]+)[)*`.!]*)$/i;
const LOOKS_BACK = /^(?:in|within|last|past|over|every|after|of|under)$/i;

export function doubtAboutValues(reason: string): string | null {
  if (/(^|\s)list:\S/i.test(reason)) return "The description names a list. list:NAME goes before the reason.";
  for (const line of reason.split("\n")) {
    const scanner = new Scanner(line);
    // A value is part of the reason only inside a sentence: "same person as b@example.com".
    for (let isInSentence = false; !scanner.isDone; ) {
      if (scanner.isAtSeparator) isInSentence = false;
      if (scanner.field()) continue;
      const text = scanner.word()?.text ?? "";
      if (!isInSentence && (detectField(text) || UUID.test(text))) {
        return `I can't tell whether ${quoted(text)} is another value or part of the reason.`;
      }
      const isJoining = /^(and|or|plus|also|&|\+)$/i.test(text);
      if (!isJoining && !detectField(text)) isInSentence = /^\p{Ll}+:?$/u.test(text);
    }
  }
  return null;
}

/** `expiry` is the words that were read as one, if any were. */
export function doubtAboutExpiry(expiry: string, reason: string): string | null {
  if (expiry === "") {
    if (LIKE_AN_EXPIRY.test(reason))
      return "The description starts with what may be an expiry, but not one that I can read.";
    const [, before = "", tail = ""] = ENDS_LIKE_AN_EXPIRY.exec(reason.slice(-80)) ?? [];
    const isMisplaced = !LOOKS_BACK.test(before) && startsWithExpiry(tail);
    return isMisplaced ? "The description ends with what may be an expiry. An expiry goes before the reason." : null;
  }
  if (startsWithExpiry(reason)) return "There seem to be two expiries. Choose one.";
  if (/^(until|till)/i.test(expiry)) {
    const isTime =
      /^(?:(?:at )?\d\d?(?::\d\d| ?[ap]m)|[ap]\.?m\b|noon|midnight|utc|gmt|[cepm][esd]?s?t\b|[+-]\d)/i.test(reason);
    return isTime ? "Write the time as 18:00, in your own time zone, or pick it below." : null;
  }
  // "2 days after signup" and "12 month plan" describe the fraud, not the block.
  const isAdjective = /^(?!1 )\d+ (minute|hour|day|week|month|year)$/i.test(expiry) && /^\p{L}/u.test(reason);
  const runsOn =
    /^\d+ /.test(expiry) &&
    /^(of|after|before|between|since|later|earlier|apart|late|in|into|from|without)\b/i.test(reason);
  return isAdjective || runsOn ? "I can't tell whether that length of time is the expiry or part of the reason." : null;
}
