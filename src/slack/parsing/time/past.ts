// The phrases of time that surely tell a story, and so are no expiry: "last month", "5 cards in 2 days".
import { MONTH, WEEKDAY } from "./phrases.ts";

/** Stands in for each character of what needs no more reading, so that positions in the text stay as they are. */
export const ACCOUNTED = "\ufffc";
export const CLAUSE_BREAK = /[;\n()[\]|—–]|,(?!\d{3}\b)|(?<!\bno)[.!:](?: (?!\d{4,}\b(?![-/.]))|$)| -+ |->|=>/;
export const NUMBER_WORD = "(?:two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|fifteen|twenty|thirty|fifty)";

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

export function hasHappened(words: string): boolean {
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
