// Separates the expiry from the description. With an expiry the rest is a reason, unless it holds another time or a
// flag. With none the entry would be permanent, so every word has to be known.

import type { TypedExpiry } from "../../../core/domain/expiry.ts";
import { ok, type Parsed, QUOTATION, quoted } from "../../../core/domain/text.ts";
import {
  ACCOUNTED,
  accounted,
  CLAUSE_BREAK,
  clauseBefore,
  hasCount,
  isReasonWord,
  unknownWordsIn,
  withPastAccounted,
} from "../reason.ts";
import { hasPassed, readingOf, type TimePhrase, timePhrasesIn } from "./phrases.ts";

export interface Timed {
  /** Null if the text is positively without one. With a doubt, this is the best reading. */
  expiry: TypedExpiry | null;
  description: string;
  doubt: string | null;
}

/** Links, addresses and long ids, inside which nothing speaks of time. */
const OPAQUE =
  /(?<![^\s,;()])[^\s,;()]*(?:@|:\/\/|\p{L}\.\p{L}{2,}\/)[^\s,;()]*|\b[\da-f]{8}-[\da-f-]{27}\b|\b\d{1,3}(?:\.\d{1,3}){3}\b|\b3d[ -]secure\b|(?<![\w:])(?:[\da-f]{0,4}:){3,7}[\da-f]{1,4}\b/giu;
/** "+7d" counts from an end that only the lists know. */
const MORE_BEFORE =
  /(?:\+|\b(?:plus|add|(?:for )?(?:another|an extra|extra)|(?:extend|prolong)(?: it)?(?: by| for)?)) *$/i;
const MORE_AFTER = /^(?:\+| (?:more|longer|extra)(?= *(?:$|[,;.])))/i;
const MOST_WORDS_NAMED = 6;

export function readExpiry(text: string, now: number): Parsed<Timed> {
  if (text.trim() === "") return ok({ expiry: null, description: "", doubt: null });
  const words = withStoriesAccounted(text, now);
  const unclear = (doubt: string, description = trimmed(text), readings?: TypedExpiry[]): Parsed<Timed> =>
    ok({ expiry: { kind: "unclear", doubt, readings }, description, doubt });
  const said = ({ start, end }: Span): string => quoted(text.slice(start, end));

  const phrases = timePhrasesIn(words);
  const main = phrases.find((phrase) => standingOf(phrase, words) === "expiry") ?? phrases[0];
  if (main === undefined) {
    const unknown = [...new Set([...flagsIn(words), ...unknownWordsIn(words)])];
    const named = unknown.slice(0, MOST_WORDS_NAMED).map(cited).join(", ");
    if (named) return unclear(`I did not understand ${named}${unknown.length > MOST_WORDS_NAMED ? " and more" : ""}.`);
    const more = moreValuesIn(words);
    return more ? unclear(doubtAbout(more)) : ok({ expiry: null, description: unquoted(trimmed(text)), doubt: null });
  }

  const [more = ""] = MORE_BEFORE.exec(words.slice(0, main.start)) ?? [];
  const [longer = ""] = MORE_AFTER.exec(words.slice(main.end)) ?? [];
  if (main.kind === "length" && more + longer !== "") {
    const whole = { start: main.start - more.length, end: main.end + longer.length };
    return unclear(`I can't add ${said(main)} to an expiry. Choose the whole time from now.`, without(text, whole));
  }

  const standing = standingOf(main, words);
  const reading = standing === "unclear" ? null : readingOf(main, now);
  const description = unquoted(without(text, main));
  if (standing === "expiry" && reading?.expiry.ok === false)
    return reading.choices ? unclear(reading.expiry.problem, description, reading.choices) : reading.expiry;
  if (!reading?.expiry.ok) return unclear(`${said(main)} may be about the expiry, but gives no sure end.`);

  const { value: expiry } = reading.expiry;
  const rival = phrases.find((other) => JSON.stringify(readingOf(other, now)?.expiry) !== JSON.stringify(ok(expiry)));
  if (rival) return unclear(`There seem to be two expiries: ${said(main)} and ${said(rival)}.`);
  const rest = `${words.slice(0, main.start)}\n${words.slice(main.end)}`;
  const end = anotherEndIn(rest, expiry);
  if (end) return unclear(`There seem to be two expiries: ${said(main)} and ${cited(end)}.`);
  const thought = SECOND_THOUGHT.exec(rest)?.[0];
  if (thought) return unclear(`${cited(thought)} may take back or change ${said(main)}.`, trimmed(text), [expiry]);
  if (standing === "likely") {
    const doubt = `I can't tell whether ${said(main)} is the expiry or part of the description.`;
    return ok({ expiry, description: trimmed(text), doubt });
  }
  const stray = flagsIn(rest)[0] ?? ANOTHER_START.exec(rest)?.[0] ?? moreValuesIn(rest);
  if (stray) return ok({ expiry, description, doubt: doubtAbout(stray) });
  return ok({ expiry, description, doubt: reading.doubt ? `${said(main)} ${reading.doubt}` : null });
}

function doubtAbout(words: string): string {
  return `I can't act on ${cited(words)}: this takes effect now, for just these values.`;
}

function cited(words: string): string {
  return quoted(words.trim().replace(new RegExp(`${ACCOUNTED}+`, "g"), "…"));
}

function withStoriesAccounted(text: string, now: number): string {
  // Quotes around nothing but an expiry do not make it a reason.
  const isExpiry = (quotation: string): boolean =>
    timePhrasesIn(quotation).some(({ start, end }) => start === 1 && end === quotation.length - 1);
  const words = withPastAccounted(
    text
      .replace(QUOTATION, (quotation) => (isExpiry(quotation) ? quotation : accounted(quotation)))
      .replace(OPAQUE, accounted),
  );
  // A day that has passed is a mistyped expiry if it stands as one, and otherwise part of the story.
  return timePhrasesIn(words)
    .filter((phrase) => phrase.lead === null && hasPassed(phrase, now) && !saysNothing(without(words, phrase)))
    .reduce(
      (left, { start, end }) => left.slice(0, start) + accounted(left.slice(start, end)) + left.slice(end),
      words,
    );
}

const FILLER =
  /\b(?:block(?:ed)?|ban|hold|allow|suspend|whitelist|blacklist|keep|please|pls|plz|thanks|thx|only|just|temp|temporary|temporarily|it|him|her|them|make|so|and|from now)\b|[^\p{L}\d\ufffc]/giu;
/** After these, a time measures something else, or is not meant: "account age 2d", "review in 30d", "not forever". */
const OWNED_BEFORE =
  /(?:\b(?:not|no|non|never|n['’]t|than|of|in|within|over|under|after|before|by|from|to|on|at|since|every|first|is|was|been|only|age|aged|signed up|registered|created|joined|velocity|window|wait\w*|delay|start\w*|about|around|us|the|an?)|\w[-/:=]|[<>~])[ :]*$|\b(?:do not|don['’]?t|been)\b/i;
/** Before these, the same: "3 days of card testing", "12 month plan". */
const OWNED_AFTER =
  /^[ -](?:of(?! course)|or|ish|at least|before|between|since|later|late|old|apart|into|from(?= (?:the|when|his|her|delivery))|(?:free )?trial|plan|subscription(?! abuse| fraud)|membership|(?:\w+ )?pass|licen[cs]es?|contract|window|limit|history|tenure|inactiv\w+|overdue|with us|(?:\w+ )?(?:customer|client|member) *$)\b/i;
const MAY_BE_AN_AGE = /(?:ed|customer|client|member|user|account|inactive) $|\b(?:has|had)\b/i;
/** Words after a day that change when it ends: a part of the day, or a zone that was not read. */
const REFINEMENT =
  /^,? ?\(?(?:at \d|(?:at |in the )?(?:morning|afternoon|evening|night|lunch\w*|cob|next|week|or|\w+ time|[ap]\.?m|o'?clock|utc|gmt|[a-z][sd]t|[cewmnp]e?t|z|\w+\/\w+|[+-]\d+|\d\d?[.:h]\d\d|(?:the )?\d\d?(?:st|nd|rd|th))\b)/i;
/** In "18:00 Berlin" the name is a zone, and in "until March 14 cards tried" the number may be a count. */
const RUNS_ON =
  /(?::\d\d|[apAP][mM])\n \(?\p{Lu}|\p{L} \d\d?\n (?:\w+ )?(?:payment|card|order|attempt|decline|chargeback|dispute|refund|account)s\b/u;
/** These are an expiry even without "until". "EOD", "end of month" or a bare "today" may say when to act instead. */
const NEAR =
  /^(?:for (?:today|tonight|the day|(?:the |this )?weekend)|(?:for )?(?:tomorrow|tmrw?|(?:the )?rest of .*))$/i;

/** What its place in the sentence makes of a phrase. A likely expiry is offered in the form, and an unclear one is not. */
function standingOf(phrase: TimePhrase, text: string): "expiry" | "likely" | "unclear" {
  const { kind, lead, words, start, end } = phrase;
  const [before, rest] = [clauseBefore(text, start), text.slice(end)];
  const [after = ""] = rest.split(CLAUSE_BREAK);
  const [opens, closes] = [saysNothing(before), saysNothing(after)];
  if (!opens && OWNED_BEFORE.test(before)) return "unclear";
  const standsApart = opens && (closes || lead !== null || saysNothing(text.slice(0, start)));
  const endsAReason = (): boolean => closes && unknownWordsIn(before.replace(FILLER, " ")).length === 0;
  if (kind === "never") return standsApart || endsAReason() ? "expiry" : "unclear";

  if (kind === "day") {
    if (REFINEMENT.test(rest) || RUNS_ON.test(`${words}\n${rest}`)) return "unclear";
    if (lead === "until") return opens || (endsAReason() && !/(?:ed|paid|valid) $/i.test(before)) ? "expiry" : "likely";
    if (!opens || (!closes && lead === null)) return "unclear";
    const isRefused = readingOf(phrase, 0)?.expiry.ok === false;
    return lead === "expires" || NEAR.test(lead ? `${lead} ${words}` : words) || isRefused ? "expiry" : "likely";
  }

  // People write an expiry as `7d`, and tell a story in whole words.
  const isCompact = !/[ -]/.test(words);
  if (OWNED_AFTER.test(after) && !(isCompact && /^ \w* ?(?:customer|client|member)/i.test(after))) return "unclear";
  if (standsApart) return lead === null && describesWhatFollows(words, after) ? "likely" : "expiry";
  if (words === "3D" || lead === "expires") return "unclear";
  if (!closes || hasCount(before)) return isCompact || closes ? "likely" : "unclear";
  if (isCompact) return "expiry";
  if (MAY_BE_AN_AGE.test(before)) return "unclear";
  return lead === null && endsAReason() ? "expiry" : "likely";
}

/** A unit in the singular can be an adjective: "30 day hold", but also "30 day return policy" and "3D check failed". */
function describesWhatFollows(length: string, after: string): boolean {
  const [, next = ""] = /^[ -](\S+)/.exec(after) ?? [];
  return (length === "3D" || /[ -][a-z]+[^s]$/i.test(length)) && !saysNothing(next) && !/^reason$/i.test(next);
}

function saysNothing(words: string): boolean {
  return words.replace(FILLER, "") === "";
}

type Span = Pick<TimePhrase, "start" | "end">;

function without(text: string, { start, end }: Span): string {
  const [before, after] = [text.slice(0, start), text.slice(end)];
  const isWrapped = /^(?:\(\)|\[\]|\*\*|__|~~|``|""|“”)$/.test(before.slice(-1) + after.charAt(0));
  const parts = isWrapped ? [before.slice(0, -1), after.slice(1)] : [before, after];
  const kept = parts.map((part) => trimmed(part).replace(/ +[-–—]$/, ""));
  return kept.filter((part) => !/^(?:please|pls|only|just|thanks)?[.!?]*$/i.test(part)).join(" ");
}

function trimmed(text: string): string {
  return text.replace(/^(?:[\s,;]|[-–—:.!|](?=\s|$))+/, "").replace(/(?<![\s,;])[\s,;]+$/, "");
}

/** Quotes around the whole of it only said that it is a reason. */
function unquoted(description: string): string {
  return description.match(QUOTATION)?.[0] === description ? description.slice(1, -1) : description;
}

// Beside an expiry, a reason may say anything but these. In the text that they read, a new line stands for the expiry.
const ANOTHER_END =
  /(?:\b(?:until|till?)|(?<=\n[ ,]*)(?:through|thru|during|over the))\b[^,;\n]*|\n *\d{1,3} *(?=$|[,;])/i;
const NOT_FOR_EVER =
  /\b(?:temp|temporar(?:y|ily))\b(?![ -]?(?:e-?)?mail)|\b(?:for now|pending|while|during|lift|release|revisit|review (?:in|next|after))\b[^,;\n]*/i;
const ANOTHER_START =
  /(?<!\b(?:as|even|know|(?:ping|dm|tell|ask) \S+) )\b(?:if|unless|as soon as|starting|effective)\b[^,;\n]*|(?<=(?:^|[,;\n]|\b(?:only|but)) *)(?:once|when|after(?! \d))\b[^,;\n]*|(?<=\n *)\?/i;
const SECOND_THOUGHT = new RegExp(
  [
    // A correction, or a wish that nothing be done yet.
    "\\b(?:wait|(?:hold|hang) (?:on|off)|make (?:that|it)|(?:scratch|cancel|ignore|forget|undo) (?:that|this|it|me)|disregard|abort)\\b",
    "\\b(?:never ?mind|nvm|nah|hm+|i meant?|(?:wh)?oops|sorry|jk|my (?:bad|mistake)|second thoughts?|not sure)\\b",
    "\\bwrong (?:one|person|guy|user|customer|account|email|ip|card|value|channel|window)\\b",
    "\\b(?:do not|don['’]?t) (?:block|allow|run|do)\\b|(?<=\\n[ ,]*)(?:actually|no(?= *$)|instead|but|except|only (?:for|on|in|from)|for orders)\\b",
    // A hedge.
    "(?:\\b(?:maybe|probably|perhaps|almost|at least|at most|min(?:imum)?)|~) *(?=\\n)|\\bat least (?:through|thru|for|a)\\b",
    "(?<=\\n[ ,]*)(?:maybe|probably|perhaps|i (?:think|guess)|at least|minimum)(?= *(?:$|[,;.?]))",
    // The time is what the sentence is about, or it recurs.
    "(?<=\\n *)(?:(?:is|was|did)(?:n['’]?t| not| too| nothing)|won['’]?t|would\\w*|too(?! many)|x ?\\d|daily|nightly|every|each (?:day|night)|on week\\w+)\\b",
  ].join("|"),
  "i",
);
const MORE_VALUES =
  /(?:\b(?:and|plus|also)|[&+]) (?:block |allow )?(?:all|any\w*|every\w*|his|her|their|its|(?:the )?(?:whole|entire|other|related|linked|associated))\b[^,;\n]*|\b(?:card|ip|email|account)s? (?:too|as well)(?= *(?:$|[,;.]))|\b(?:whole|entire) (?:subnet|range|domain)|(?<!\S)\/\d\d\b/i;
/** A value that runs on into a range or a series: "203.0.113.50 thru .59". */
const RUNS_TO_MORE =
  /(?<![\w.])(?:[x*]\.)*[x*]?\.\d{1,3}\b|^\W*(?:(?:(?:up )?to|thru|through|[-–.]) *\d{1,3}\b(?! *[a-z])|etc\b|and (?:so on|up)\b)/i;
const FLAG = /(?<!\S)(?:--?|[—–])[a-z][\w-]*|\bdry[ _-]?run\b|\b([a-z_-]+)[=:][a-z\d]\S*/gi;

function anotherEndIn(rest: string, expiry: TypedExpiry): string | undefined {
  return (ANOTHER_END.exec(rest) ?? (expiry.kind === "never" ? NOT_FOR_EVER.exec(rest) : null))?.[0];
}

function moreValuesIn(words: string): string | undefined {
  return (MORE_VALUES.exec(words) ?? RUNS_TO_MORE.exec(words))?.[0];
}

/** `score=98` is a reason, and `force=true` is not. */
function flagsIn(words: string): string[] {
  return [...words.matchAll(FLAG)].filter(([, name]) => !name || !isReasonWord(name)).map(([flag]) => flag);
}
