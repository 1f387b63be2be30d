// Beside an expiry, a reason may say anything but these. In the text that they read, a new line stands for the expiry.
import type { TypedExpiry } from "../../../core/domain/expiry.ts";
import { isReasonWord } from "../reason.ts";

const ANOTHER_END =
  /(?:\b(?:until|till?)|(?<=\n[ ,]*)(?:through|thru|during|over the))\b[^,;\n]*|\n *\d{1,3} *(?=$|[,;])/i;
const NOT_FOR_EVER =
  /\b(?:temp|temporar(?:y|ily))\b(?![ -]?(?:e-?)?mail)|\b(?:for now|pending|while|during|lift|release|revisit|review (?:in|next|after))\b[^,;\n]*/i;
const ANOTHER_START =
  /(?<!\b(?:as|even|know|(?:ping|dm|tell|ask) \S+) )\b(?:if|unless|as soon as|starting|effective)\b[^,;\n]*|(?<=(?:^|[,;\n]|\b(?:only|but)) *)(?:once|when|after(?! \d))\b[^,;\n]*|(?<=\n *)\?/i;
const SECOND_THOUGHT = new RegExp(
  [
    // A correction, or a wish that nothing be done yet.
    "\\b(?:no,? wait|wait,? no|wait for|make (?:that|it)|(?:scratch|cancel|ignore) (?:that|this)|never ?mind|i meant?|oops|sorry|jk)\\b",
    "\\b(?:do not|don['’]?t) (?:block|allow|run|do)\\b|(?<=\\n[ ,]*)(?:actually|no(?= *$)|instead|but|except|only for)\\b",
    // A hedge.
    "(?:\\b(?:maybe|probably|perhaps|almost|at least|at most)|~) *(?=\\n)|\\bat least (?:through|thru|for|a)\\b",
    "(?<=\\n[ ,]*)(?:maybe|probably|perhaps|i (?:think|guess)|at least|minimum)(?= *(?:$|[,;.?]))",
    // The time is what the sentence is about, or it recurs.
    "(?<=\\n *)(?:(?:is|was|did)(?:n['’]?t| not| too| nothing)|won['’]?t|would\\w*|too|x ?\\d|daily|nightly|every|each (?:day|night)|on week\\w+)\\b",
  ].join("|"),
  "i",
);
const MORE_VALUES =
  /(?:\b(?:and|plus|also)|[&+]) (?:block |allow )?(?:all|any\w*|every\w*|his|her|their|its|(?:the )?(?:whole|entire|other|related|linked|associated))\b[^,;\n]*|\b(?:card|ip|email|account)s? (?:too|as well)(?= *(?:$|[,;.]))|\b(?:whole|entire) (?:subnet|range|domain)|(?<!\S)\/\d\d\b/i;
/** A value that runs on into a range or a series: "203.0.113.50 thru .59". */
const RUNS_TO_MORE =
  /(?<![\w.])(?:[x*]\.)*[x*]?\.\d{1,3}\b|^\W*(?:(?:(?:up )?to|thru|through|[-–.]) *\d{1,3}\b(?! *[a-z])|etc\b|and (?:so on|up)\b)/i;
const FLAG = /(?<!\S)(?:--?|[—–])[a-z][\w-]*|\bdry[ _-]?run\b|\b([a-z_-]+)[=:][a-z\d]\S*/gi;

export function anotherEndIn(rest: string, expiry: TypedExpiry): string | undefined {
  return (ANOTHER_END.exec(rest) ?? (expiry.kind === "never" ? NOT_FOR_EVER.exec(rest) : null))?.[0];
}

export function secondThoughtIn(rest: string): string | undefined {
  return SECOND_THOUGHT.exec(rest)?.[0];
}

export function conditionIn(rest: string): string | undefined {
  return ANOTHER_START.exec(rest)?.[0];
}

export function moreValuesIn(words: string): string | undefined {
  return (MORE_VALUES.exec(words) ?? RUNS_TO_MORE.exec(words))?.[0];
}

/** `score=98` is a reason, and `force=true` is not. */
export function flagsIn(words: string): string[] {
  return [...words.matchAll(FLAG)].filter(([, name]) => !name || !isReasonWord(name)).map(([flag]) => flag);
}
