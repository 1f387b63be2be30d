// Whether a day is the expiry ("until Friday") or part of the story ("disputed on Friday").
import { liesAhead, type TimePhrase } from "./phrases.ts";
import {
  isAnOrder,
  looksAhead,
  namesAnEvent,
  type Role,
  type Setting,
  saysNothing,
  tellsOfThePast,
} from "./setting.ts";

const BACKWARDS = /\b(?:last|past|previous|since|same|every|black|cyber|yesterday|earlier)(?: the| at)? $/;
const PREPOSITION = /\b(?:in|over|after|during|on|at|around|from|of|per|dated)(?: the| about)? $/;
/** These are an expiry even without "until". */
const NEAR = /^(?:today|tonight|tomorrow|tmrw?|the day|(?:the |this )?weekend|(?:the )?(?:rest|end) of .*|eo.)$/i;
const NEVER_PAST = /tomorrow|tmr|next|(?:rest|end) of|^eo/i;
const RECENT = /^(?:today|tonight|this (?:week|month|year))/i;
const CLOCK = /^(?:\d\d?(?::| ?[ap]m)|noon|midnight)/i;
const ALSO_A_WORD = /^(?:mon|wed|sat|sun|the day)$/i;
/** Words after a day that change when it ends: a part of the day, or a zone that was not read. */
const REFINEMENT =
  /^,? ?\(?(?:at \d|(?:at |in the )?(?:morning|afternoon|evening|night|lunch\w*|cob|next|week|or|\w+ time|[ap]\.?m|o'?clock|utc|gmt|[a-z][sd]t|[cewmnp]e?t|z|\w+\/\w+|[+-]\d+|\d\d?[.:h]\d\d|(?:the )?\d\d?(?:st|nd|rd|th))\b)/i;

export function roleOfDay(phrase: TimePhrase, setting: Setting, now: number): Role {
  const { before, after, isFirst, opens, closes, isOrdered } = setting;
  const { words } = phrase;
  if (phrase.lead !== null) return roleAfterLead(phrase, setting, now);
  if (
    (BACKWARDS.test(before) && !/tomorrow|tmr|next/i.test(words)) ||
    /^ last\b/.test(after) ||
    (ALSO_A_WORD.test(words) && !closes)
  )
    return "description";
  const isDated = !CLOCK.test(words) && /\d|of (?!the|this|day|today|week|month|year)/i.test(words);
  // Taken for the expiry, a date that is ambiguous or has passed is refused as such.
  if (isFirst && closes && /^\d+[-/.]/.test(words) && (!/^\d{4}/.test(words) || !liesAhead(phrase, now)))
    return "expiry";
  if (isDated && !liesAhead(phrase, now)) return isFirst && closes ? "unclear" : "description";

  const isOnly = /^ only\b/.test(after) || (/\b(?:only|just) $/.test(before) && !tellsOfThePast(before));
  const isAhead = NEVER_PAST.test(words);
  if (opens && closes && NEAR.test(words) && (isFirst || isOnly || isAhead)) return "expiry";
  const subject = before.replace(PREPOSITION, "");
  const hasNoSubject = saysNothing(subject.replace(/\b(?:to|by|up)\b/g, ""));
  if (hasNoSubject && closes)
    return isFirst || isAhead || isDated || /\b(?:over|by|to) $/.test(before) ? "likely" : "unclear";
  if (isOrdered || isAnOrder(subject) || isOnly) return "likely";
  if (isAhead)
    return closes && subject === before && !looksAhead(before) && !tellsOfThePast(before) ? "likely" : "unclear";
  if (isDated || looksAhead(subject)) return "unclear";
  if (tellsOfThePast(before + after)) return "description";
  return namesAnEvent(subject) && (CLOCK.test(words) || RECENT.test(words) || subject !== before)
    ? "description"
    : "unclear";
}

function roleAfterLead(phrase: TimePhrase, setting: Setting, now: number): Role {
  const { before, rest, opens, closes, isOrdered } = setting;
  const { lead, words } = phrase;
  // After a time of day, a name may be a place or a zone: "18:00 Berlin".
  const mayNameAZone = /(?::\d\d|[ap]m)$/i.test(words) && /^ \(?\p{Lu}/u.test(rest);
  // In "until March 14 cards tried" the number may be a count.
  const mayBeACount =
    /[a-z] \d\d?$/i.test(words) &&
    /^ (?:\w+ )?(?:payments|cards|orders|attempts|declines|chargebacks|disputes|refunds|accounts)\b/i.test(rest);
  if (mayNameAZone || mayBeACount || REFINEMENT.test(rest)) return "unclear";
  if (lead === "for" && !NEAR.test(words)) {
    if (/\d/.test(words) && !liesAhead(phrase, now)) return "description";
    return closes ? "likely" : "unclear";
  }
  if (opens || isOrdered) return "expiry";
  return tellsOfThePast(before) || lead === "expires" ? "unclear" : "likely";
}
