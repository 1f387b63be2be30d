// A small number in a description could be a length of time that lost its unit, or whose unit is mistyped or foreign.
// So each has to show that it is a count, an amount or a reference.
import { LETTER } from "./phrases.ts";
import { anyOf, isMistypedUnit, THINGS } from "./vocabulary.ts";

const NUMBERS = /(?<![\p{L}\d#$€£.,/:_-])\d{1,3}(?![\d%$€£+]|[.,/:-]\d)/gu;
/** Words of the trade that start with a digit, ordinals, multiples and amounts. */
const DIGIT_WORD = /^(?:3ds\w*|2fa|[345]g|\d+(?:st|nd|rd|th|x|k|cbs?|txn?s?|usd|eur|gbp|uah|pln|cad|aud|chf|euros?))$/i;
const LABEL = new RegExp(
  `\\b${anyOf("ticket case order score risk code rule ref id no number error alert amount total of at is was x level tier ending count usd eur gbp")}[ :=#.]*$`,
  "i",
);
const CURRENCY = anyOf("usd eur gbp uah pln cad aud chf brl jpy inr euro percent x k");
const ADJECTIVE = anyOf(
  "new more other different separate stolen lost fake bad small large big open prior previous recent",
);
/** A plural would be what is counted itself. */
const QUALIFIER = "(?:(?:[a-z][a-z-]*(?:[a-rt-z]|ss|ous)|3ds) )";
/** Within a few words comes what is counted: "30 failed payments", "1 of 5", "450 usd". */
const COUNTS = new RegExp(
  `^ +(?:(?:${CURRENCY}|${ADJECTIVE}|of|out of|[a-z]{3,}ed|${LETTER}{10,})|${QUALIFIER}{0,2}${THINGS})\\b`,
  "i",
);
const COUNTS_SEVERAL = new RegExp(
  `^ +(?:${CURRENCY}|${QUALIFIER}{0,3}(?:(?=[a-z]+s\\b)${THINGS}|people|cb|txn?|req))\\b`,
  "i",
);
/** After these, any plural will do: "ordered 24 phones". */
const TAKES_A_COUNT = /\b(?:[a-z]{2,}ed|has|had|got|made|sent|took|bought|with|from|across|uses|using) $/i;
const USUAL_LENGTHS = new Set(["7", "14", "24", "30", "48", "60", "72", "90", "180", "365"]);
/** A length that is stuck to the word before it: "x72h", "for7d". */
const STUCK_LENGTH = /(?<![\w#-])[a-z]{1,10}\d{1,3}(?:[hdw]|mo|(?:min|hr|hour|day|wk|week|month)s?)(?![\w-])/i;

/** `hasExpiry` says that one was read, so that only a number right beside it, or with a unit, can rival it. */
export function unexplainedNumberIn(text: string, hasExpiry: boolean): string | undefined {
  for (const { 0: digits, index } of text.matchAll(NUMBERS)) {
    const [before, after] = [text.slice(0, index), text.slice(index + digits.length)];
    const suffix = /^\p{L}[\p{L}\d_-]*/u.exec(after)?.[0];
    if (suffix !== undefined) {
      const isReference = !/^\p{L}{1,9}\d{0,2}$/u.test(suffix) || LABEL.test(before);
      if (isReference || DIGIT_WORD.test(digits + suffix)) continue;
      return digits + suffix;
    }
    const [following = "", next = ""] = /^[ -]+([\p{L}$€£%\d]+)/u.exec(after) ?? [];
    if (isMistypedUnit(next) || (next === "" && before.trim() === "")) return digits + following;
    if (hasExpiry || LABEL.test(before) || /^[$€£%]$/.test(next)) continue;

    const opens = /(?:^|[,;\n]| -|\b(?:for|block|ban|allow))\s*$/i.test(before);
    const isUsual = USUAL_LENGTHS.has(digits);
    // "30 chargebacks" is a count, but "30 chargeback" and "30 fraud" are not.
    const isCount =
      (isUsual ? COUNTS_SEVERAL : COUNTS).test(after) || (TAKES_A_COUNT.test(before) && /^[a-z]{3,}s$/i.test(next));
    const closes = next !== "" && /^[ .!]*(?:$|[,;\n])/.test(after.slice(following.length));
    if (!isCount && (opens || isUsual || closes)) return digits + following;
  }
  const stuck = STUCK_LENGTH.exec(text);
  return stuck && !LABEL.test(text.slice(0, stuck.index)) ? stuck[0] : undefined;
}
