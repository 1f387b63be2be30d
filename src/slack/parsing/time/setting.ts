// The words around a phrase about time, which show what it is doing in its sentence.
import type { TimePhrase } from "./phrases.ts";
import { THINGS } from "./vocabulary.ts";

/**
 * A phrase is the expiry, or part of the description, only where its setting shows that. Otherwise the person is asked:
 * a likely expiry is offered in the form, and an unclear one leaves the form's expiry empty.
 */
export type Role = "expiry" | "likely" | "unclear" | "description";

export interface Setting {
  /** The rest of the phrase's clause, in lower case. */
  before: string;
  after: string;
  /** All that follows, as it was typed. */
  rest: string;
  /** Nothing but words such as "please" stands before it in the whole text. */
  isFirst: boolean;
  /** The same, before it and after it in its own clause. */
  opens: boolean;
  closes: boolean;
  /** It follows an order: "block him for a week". */
  isOrdered: boolean;
}

export const CLAUSE_BREAK = /[,;\n()[\]|—–]|[.!?](?: |$)| -+ |->|=>/;
const VERB = "block|ban|hold|allow|suspend|whitelist|blacklist|keep (?:\\w+ )?blocked";
const FILLER = new RegExp(
  `\\b(?:${VERB}|please|pls|plz|thanks|thx|ty|only|just|temp|temporary|temporarily|it|him|her|them|make|so|and|from now)\\b|[^\\p{L}\\d]`,
  "gu",
);
const ORDER = new RegExp(`\\b(?:${VERB})(?: (?:it|him|her|them|this|only|just))*[ :]*$`);
const AN_EARLIER_ORDER = /\b(?:last|previous|prior|old|first|had|was|after)\b(?: \w+){1,2} *$/;

export const PAST_VERB = String.raw`(?:\p{L}{2,}(?<!e)ed|was|were|had|did|got|made|paid|sent|took|ran|began|bought|spent|went|came|seen|hit|lost|won|said|kept)`;
const PAST = new RegExp(`\\b${PAST_VERB}\\b`, "u");
const EVENT = new RegExp(`\\b(?:${THINGS}|\\d+x?|twice)\\b`);
const FUTURE =
  /\b(?:will|to|let|needs?|can|should|then|re-?(?:view|visit|check|assess|evaluate|move|lease|vert|enable)|check|undo|unblock|unban|lift|clear|restore|reinstate|reopen|take off|stop|cancel|delete|drop|expires?|duration|period|max|maximum)\b(?: \w+){0,2} *$/;

export function settingOf({ start, end }: TimePhrase, text: string): Setting {
  const [earlier, rest] = [text.slice(0, start).toLowerCase(), text.slice(end)];
  const [before = "", after = ""] = [earlier.split(CLAUSE_BREAK).at(-1), rest.toLowerCase().split(CLAUSE_BREAK)[0]];
  return {
    before,
    after,
    rest,
    isFirst: saysNothing(earlier),
    opens: saysNothing(before),
    closes: saysNothing(after),
    isOrdered: isAnOrder(before),
  };
}

export function saysNothing(words: string): boolean {
  return words.replace(FILLER, "") === "";
}

export function isAnOrder(words: string): boolean {
  return ORDER.test(words) && !AN_EARLIER_ORDER.test(words);
}

export function tellsOfThePast(words: string): boolean {
  return PAST.test(words);
}

/** Whether the words name something that happened: "disputed", "5 refunds", "card testing". */
export function namesAnEvent(words: string): boolean {
  return PAST.test(words) || EVENT.test(words);
}

export function looksAhead(words: string): boolean {
  return FUTURE.test(words);
}
