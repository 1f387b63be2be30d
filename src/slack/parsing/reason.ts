// Which words of a description are not surely part of a reason. Nothing here looks for suspicious words: each has to
// show that it is a known one, a reference, a count or a phrase of the past.
import { groupBy } from "../../core/group-by.ts";
import { REASON_WORDS } from "./reason-words.ts";
import { MONTH, WEEKDAY } from "./time/phrases.ts";

/** Stands in for each character of what needs no more reading, so that positions in the text stay as they are. */
export const ACCOUNTED = "\ufffc";
export const CLAUSE_BREAK = /[;\n()[\]|—–]|,(?!\d{3}\b)|(?<!\bno)[.!:](?: (?!\d{4,}\b(?![-/.]))|$)| -+ |->|=>/;
const NUMBER_WORD = "(?:two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|fifteen|twenty|thirty|fifty)";

const WORDS =
  /[$€£₴#@]?[\p{L}\p{M}\d\ufffc]+(?:(?:['’_/.:-]|(?<=\d),(?=\d))[\p{L}\p{M}\d\ufffc]+)*[$€£₴%+]?|[?\p{So}]/gu;

/** These join two parts of a reason. At the start of a clause they speak of the command: "on approval", "and his card". */
const JOINS = /^(?:and|or|on|at|in|with|also|inside|outside|above|below|including)$/;
/** These are safe only in a story: "disputed after delivery", but not "after delivery". */
const CONTINUES_A_STORY = /^(?:after|before|then|to|out|off|up|back|too|all|each)$/;
/** What a fraudster is doing makes a story too. What the team is doing does not: "blocking after delivery". */
const ONGOING = /\b(?:keeps|(?:buy|sell|us|abus|disput|claim|try|open|creat|order|refund)ing)\b/i;
/** "For" can lead to a time or a scope. It leads to a reason when its clause ends in one of these. */
const OFFENCE = /^(?:abuse|fraud|scams?|spam|theft|phishing|farming|stuffing|laundering|harassment|takeover)$/i;
const MONEY = /^[$€£₴]\d/;
/** Clauses of known words that give no reason. */
const NOT_A_REASON = new RegExp(
  `^(?:${[
    // A question, or a second thought.
    "(?:is|was|are|were|has|have|did) (?:this|that|he|she|it|they|we)\\b.*",
    "no|(?:actually|but) (?:no|not)\\b.*|(?:actually )?the other\\b.*",
    "not (?:this|that|him|her|them|on|the (?:card|ip|email))\\b.*",
    // What it should apply to, or how often.
    "(?:his|her|their) (?:card|ip|email|account|order)s?",
    "(?:this|that|a|one|two|three|[123]|(?:the )?first|second) (?:order|payment|purchase|transaction|attempt|try|tries|session|checkout|invoice)s?",
    `(?:like|(?:same )?as) ${ACCOUNTED}+`,
  ].join("|")})$`,
  "i",
);

/** In the order of the text. `text` has what is in quotes, and its phrases of the past, already accounted for. */
export function unknownWordsIn(text: string): string[] {
  return text.split(CLAUSE_BREAK).flatMap((clause) => {
    const words = (clause.match(WORDS) ?? []).flatMap(partsOf);
    if (NOT_A_REASON.test(words.join(" "))) return words.filter((word) => !word.startsWith(ACCOUNTED));
    const listed = listedAmong(words);
    return words.filter((word, at) => !listed.has(at) && !fitsIn(word, words.slice(0, at), words.slice(at + 1)));
  });
}

export function isReasonWord(word: string): boolean {
  return listedAmong([word]).size > 0;
}

/**
 * The last word of the text, if it could be the start of an address that goes on after it: `jane.`, `first_`.
 * Mail programs and narrow columns break a long address after a dot or a hyphen, and each part can pass for a whole one.
 */
export function openFragmentOf(text: string): string | undefined {
  const [fragment, word = ""] = /(?<![^\s:=<("'])([\p{L}\d][\p{L}\d._+-]{0,63})[._+-](?= *$)/u.exec(text) ?? [];
  const endsASentence = fragment?.endsWith(".") && hasHappened(word) && isReasonWord(word);
  return endsASentence ? undefined : fragment;
}

/** "card-testing" is two words, and "ZD-4411" and "example.com" are one each. */
function partsOf(word: string): string[] {
  return /\d|^[@#]/.test(word) || DOMAIN.test(word) ? [word] : word.split(/[_/.:-]/);
}

function fitsIn(word: string, before: string[], after: string[]): boolean {
  const lower = word.toLowerCase();
  if (JOINS.test(lower)) return before.length > 0;
  const story = before.join(" ");
  if (CONTINUES_A_STORY.test(lower) && (hasHappened(story) || ONGOING.test(story))) return true;
  if (lower === "for" && (OFFENCE.test(after.at(-1) ?? "") || (before.length > 0 && MONEY.test(after[0] ?? ""))))
    return true;
  const previous = before.at(-1) ?? "";
  if (previous === "after" && /^(?:review|investigation|appeal|checks?)$/.test(lower)) return true;
  if (word.startsWith(ACCOUNTED) || isCount(lower, previous, after)) return true;
  return NAME.test(word) ? isName(word, before, after) : isReference(word, previous);
}

const DOMAIN = /^[a-z\d-]+(?:\.[a-z\d-]+)*\.(?:com|net|org|io|co|example)$/i;
const LABEL =
  /^(?:ticket|case|order|ref|id|code|rule|score|risk|error|alert|dispute|incident|invoice|txn|bin|tier|level|reason|rc|visa|mc|zd|zendesk|jira|see|no|number|request|report|ending|last4|amount|total|usd|eur|gbp)$/i;
const ID =
  /^(?:[A-Z]{2,10}-\d+|[a-z]+[_-]?\d{3,}|[a-z]+_\w*\d\w*|(?=(?:.*\d){5})[a-z\d]+|[a-z]+(?:-[a-z]+)*(?:-\d{3,})+)$/i;
/** As Mastercard and Visa write them: 4837, 10.4. */
const REASON_CODE = /^(?:(?!20)\d{4}|1[0-3]\.\d(?:\.\d)?)$/;
/** An id cannot be told from `until-2027` or `31dec2027` by its shape. */
const TIME_IN_AN_ID = new RegExp(
  `(?<![a-z])(?:${MONTH}|until|till?|thru|to|for|ttl|exp\\w*|te?mp(?:orar\\w+)?|hold|days?|weeks?|fy|[ck]w)(?![a-z])`,
  "i",
);
const NAME = /^(?:\p{Lu}\p{Ll}+){1,2}(?:['’]s)?$/u;
const BEFORE_A_NAME =
  /\b(?:[Pp]er|cc|[Tt]hanks|thx|ty|cheers|with|via|name|named|agent|analyst|manager|\w+ed (?:by|as)|(?:reported|escalated|shipped|spoke) to|\w+s (?:from|in))(?: \p{Lu}\p{Ll}+)?$/u;
const AFTER_A_NAME =
  /^(?:(?:ip|card|bank|bin|issuer|alert|report|proxy|vpn)s?|confirmed|flagged|reported|approved|verified|checked|linked|spoke|found|caught|agrees|says|said)$/i;

/** A capital alone proves nothing, as a sentence or a German noun has one too: "per Olena", "Nigerian IP". */
function isName(word: string, before: string[], after: string[]): boolean {
  return !TIME_IN_AN_ID.test(word) && (BEFORE_A_NAME.test(before.join(" ")) || AFTER_A_NAME.test(after[0] ?? ""));
}

/** A ticket, an id, a mention or a site. */
function isReference(word: string, previous: string): boolean {
  if (/^[@#]/.test(word) || DOMAIN.test(word)) return true;
  if (TIME_IN_AN_ID.test(word)) return false;
  if (LABEL.test(previous) && /^(?:\d+(?:,\d{3})*(?:[./-]\d+)?|[a-z]+\d\w*)$/i.test(word)) return true;
  if (/^(?:chargeback|cb|claim|refund|mastercard)$/i.test(previous) && REASON_CODE.test(word)) return true;
  return ID.test(word) && !/^20\d{6}$/.test(word);
}

const AMOUNT = /^(?:[$€£₴][\d.,]+k?\+?|[\d.,]+k?(?:[$€£₴%]|usd|eur|gbp)|\d+[xk]|x\d\d?)$/;
const NUMBER = new RegExp(`^(?:\\d+(?:,\\d{3})*(?:\\.\\d\\d)?k?\\+?|${NUMBER_WORD})$`);
const COUNTED = /^(?:[a-z]{2,}[^su]s|people|cbs?|tc40|usd|eur|gbp|uah|pln|cad|aud|chf|brl|jpy|inr)$/i;

/** A number has to count something: the 30 in "30 fraud" may be days. */
function isCount(word: string, previous: string, after: string[]): boolean {
  if (word === "times") return /^(?:multiple|many|several)$/i.test(previous) || NUMBER.test(previous.toLowerCase());
  if (word === "over") return after.length > 2 || NUMBER.test(after[0] ?? "");
  if (/^\d(?:st|nd|rd|th)$/.test(word)) return after.length > 0 && !/^the$/i.test(previous);
  if (/^(?:1|one)$/.test(word)) return isReasonWord(after[0] ?? "") && after[0] !== "an";
  const counts = !NUMBER.test(after[0] ?? "") && after.slice(0, 4).some((next) => COUNTED.test(next));
  return AMOUNT.test(word) || (NUMBER.test(word) && counts);
}

/** Each entry of the list as its words, under the first of them. Built on first use. */
let entries: Map<string, string[][]> | undefined;

/** The positions of the words that the list has, alone or in a phrase. */
function listedAmong(words: string[]): Set<number> {
  entries ??= groupBy(knownPhrases(), ([first = ""]) => first);
  const stems = words.map(stemsOf);
  const listed = new Set<number>();
  for (const [at, own] of stems.entries())
    for (const entry of own.flatMap((stem) => entries?.get(stem) ?? []))
      if (entry.every((part, step) => stems[at + step]?.includes(part)))
        for (const step of entry.keys()) listed.add(at + step);
  return listed;
}

function knownPhrases(): string[][] {
  return [...REASON_WORDS.trim().split(/\s+/), ...countries()].map((entry) => entry.split(/[_ -]/));
}

/** Their names in English, and their codes, which count only in capitals. */
function countries(): string[] {
  const names = new Intl.DisplayNames("en", { type: "region", fallback: "none" });
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  return letters
    .flatMap((first) => letters.map((second) => first + second))
    .flatMap((code) => {
      const name = names.of(code);
      return name ? [code, name.toLowerCase()] : [];
    });
}

const ENDINGS: [RegExp, string][] = [
  [/(?:s|ed|ing)$/, ""],
  [/(?<=[sxh])es$/, ""],
  [/(?:ed|ing)$/, "e"],
  [/ie[sd]$/, "y"],
  [/(.)\1(?:ed|ing)$/, "$1"],
];

function stemsOf(typed: string): string[] {
  const word = typed
    .toLowerCase()
    .replace("’", "'")
    .replace(/'(?:s|re|ve)$/, "");
  const stems = ENDINGS.map(([ending, plain]) => word.replace(ending, plain)).filter(({ length }) => length > 2);
  return [typed, word, ...stems];
}

/** In "verified customer" the first word only describes the second. */
const PAST_VERB =
  /\b(?!(?:verified|approved|confirmed|trusted|valued) (?:customer|client|buyer|user|vip|partner|order|payment))(?:[a-z]{2,}(?<!e)ed|was|were|had|did|got|made|paid|sent|took|ran|bought|spent|went|came|seen|hit|lost|won|said|kept|spoke|stole)\b/i;
const EVENT =
  /\b(?:(?:chargeback|cb|dispute|refund|claim|alert|tc40|attack|takeover|ato|spike|burst|false positive)s?|attempts|declines|orders|signups|card testing|traffic)\b/i;
const COUNT = new RegExp(
  `(?<![\\w#-])(?:\\d{1,4}(?:[xk+]|st|nd|rd|th)?|${NUMBER_WORD}|many|multiple|several) \\p{L}|\\b(?:twice|\\d+x)\\b`,
  "iu",
);

export function hasCount(words: string): boolean {
  return COUNT.test(words);
}

function hasHappened(words: string): boolean {
  return PAST_VERB.test(words) || EVENT.test(words) || hasCount(words);
}

const UNIT = "(?:sec(?:ond)?|min(?:ute)?|hour|hr|day|night|week(?:end)?|wk|month|mo|quarter|year|yr)s?";
const SPELLED = `(?:\\d+\\+?|an?|one|${NUMBER_WORD}|(?:a )?(?:few|couple(?: of)?)|several)[ -]${UNIT}`;
const SPAN = `(?:${SPELLED}|\\d+(?:${UNIT}|[smhdwy]))`;
const PART_OF_DAY = "(?:morning|afternoon|evening|night)";
const DATE = `(?:(?:the )?\\d\\d?(?:st|nd|rd|th)?(?: of)? ${MONTH}|${MONTH}(?: \\d\\d?(?:st|nd|rd|th)?)?|\\d\\d?/\\d\\d?)(?!,? 2\\d{3})`;
const CLOCK = "(?:\\d\\d?(?::\\d\\d)? ?[ap]m|\\d\\d?:\\d\\d)(?: utc)?";

/** Each phrase, and what must come before it in its clause. */
const STORIES: [phrase: string, follows: (before: string) => boolean][] = [
  [
    `(?:(?:in|over|within|during|for|from) )?(?:the )?(?:last|past|previous|same)[ -](?!an? )(?:${SPAN}|${UNIT}|${WEEKDAY}|${MONTH}|(?<!same )time)(?! of)`,
    () => true,
  ],
  [
    `(?:${SPAN}|${UNIT}) ago|${SPELLED}[ -](?:old|apart|in a row)|yesterday(?: ${PART_OF_DAY})?|earlier today`,
    () => true,
  ],
  [`since (?:(?:${MONTH} )?20[0-2]\\d|${DATE}|${WEEKDAY}|${CLOCK}|this ${PART_OF_DAY}|the weekend)`, () => true],
  [
    `(?:black friday|cyber monday|(?<=the )${MONTH}) (?:promo|abuse|fraud|ring|attack|order|discount|coupon)s?`,
    () => true,
  ],
  [`for ${SPELLED}`, (before) => /\bbeen (?:\w+ing|an?|with)\b(?!.* for )/i.test(before)],
  [
    `for (?:(?:over )?\\d+\\+? |${NUMBER_WORD} |many )?years`,
    (before) => /^ *(?:customer |client )?with us $/i.test(before),
  ],
  [`(?:of ${SPELLED}|for (?:many )?years)`, (before) => /\b(?:customer|client|member|subscriber) $/i.test(before)],
  [`${SPAN} (?:free )?(?:trial|plan|refund|return)`, (before) => /\b(?:the|our|of|\w+ing) $/i.test(before)],
  [
    `(?:an?|per|every|each) ${UNIT}|/(?:${SPAN}|${UNIT})`,
    (before) => /\dk $/.test(before) || (/s ?$/i.test(before) && hasCount(before)),
  ],
  // "Verified customer this week" may be how long to allow them, so a verb is not enough for these.
  [
    `(?:this|every|each|per) (?:day|week|month|quarter|year)|over the weekend|overnight`,
    (before) => EVENT.test(before) || hasCount(before),
  ],
  [
    [
      `(?<!(?:logged|signed|taken|took) )(?:in|within|inside|over|across|after) (?:under |less than |about |just |the first |<)?(?:${SPAN}|seconds|minutes|hours|days)`,
      `(?:${SPELLED}|minutes|hours|days|right) (?:later|(?:after|of)(?= (?:the )?(?:sign|regist|creat|deliver|purchas|order|ship)))`,
      `today|this morning|on ${WEEKDAY}(?: ${PART_OF_DAY})?|(?:on|in) ${DATE}|at ${CLOCK}`,
    ].join("|"),
    hasHappened,
  ],
];
const PATTERNS = STORIES.map(
  ([phrase, follows]) =>
    [new RegExp(`(?:(?<![\\w.-])|(?=/))(?:${phrase})(?:['’]s)?(?![\\w/])`, "gi"), follows] as const,
);

/** Accounts for the phrases of time that surely tell a story, and so are no expiry: "last month", "5 cards in 2 days". */
export function withPastAccounted(text: string): string {
  return PATTERNS.reduce(
    (left, [pattern, follows]) =>
      left.replace(pattern, (phrase: string, at: number) =>
        follows(clauseBefore(left, at)) ? accounted(phrase) : phrase,
      ),
    text,
  );
}

export function accounted(text: string): string {
  return ACCOUNTED.repeat(text.length);
}

export function clauseBefore(text: string, at: number): string {
  return text.slice(0, at).split(CLAUSE_BREAK).at(-1) ?? "";
}
