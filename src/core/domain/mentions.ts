// The one finder of values in people's text.
import { isIPv4, isIPv6 } from "node:net";
import { BETWEEN_WORDS, folded, foldedWithPlaces, formsOf, spaced, spellingOf } from "./spelling.ts";
import { refang } from "./text.ts";
import { MAX_VALUE_LENGTH } from "./value.ts";

/** Where a text has a value, in any spelling. */
export interface Mention<Sought> {
  of: Sought;
  start: number;
  end: number;
  /** False inside a longer word or address, as for `a@example.com` in `ba@example.com`. */
  isWhole: boolean;
  /** It is whole, and is neither too short to be told from a count nor labelled as the number of something else. */
  isMeant: boolean;
}

/** In a sentence, anything shorter is far more likely a count or a word than an id. Other scripts have shorter names. */
const TOO_SHORT = /^\p{ASCII}{0,3}$|^.$/u;
const NUMBER = /^[a-z]{0,2}-?\d[\d-]*$/;
const OTHER_LABEL = /\b(?:order|ticket|case|invoice)s?(?:[ _-]?(?:id|no\.?|number|ref))?[ :#='"“*]{0,4}$/;
/** How much text on either side says what a mention is. */
const CONTEXT = 80;

/** A Korean syllable folds to three letters. */
const LONGEST_SPELLING = 3 * MAX_VALUE_LENGTH;

const LATIN = String.raw`[\p{sc=Latin}\d]`;
/** These scripts put no space between a word and the next, or between a word and its particle. */
const UNSPACED = `[${["Han", "Hira", "Kana", "Hang", "Thai", "Laoo", "Khmr", "Mymr"].map((name) => `\\p{scx=${name}}`).join("")}]`;
const WORD = String.raw`[\p{L}\p{M}\p{N}]`;
const OTHER_LETTER = `(?:(?!${LATIN}|${UNSPACED})${WORD})`;
const pattern = (source: string, flags = ""): RegExp => new RegExp(source, `u${flags}`);
const IS = { latin: pattern(LATIN), unspaced: pattern(UNSPACED), otherLetter: pattern(OTHER_LETTER) };
const LETTERS = pattern(WORD, "g");

const sides = (before: string, after: string): Record<"before" | "after", RegExp> => ({
  before: pattern(`(?:${before})$`),
  after: pattern(`^(?:${after})`),
});
/** What makes a value a part of something longer. */
const GOES_ON = {
  email: sides(`${WORD}[.+'%-]?|_`, `${WORD}|(?:-[\\p{L}\\p{N}-]*)?\\.${WORD}`),
  ipv4: sides("\\d\\.?", "\\.?\\d"),
  ipv6: sides(`${WORD}|(?<!${WORD})[\\da-f]{1,4}::?`, `${WORD}|::|[:.][\\da-f]`),
  name: sides(`${WORD}-?`, `(?:-?|[\\w.+-]*@)${WORD}`),
  id: sides(`${WORD}[._@+-]?`, `[._@+-]?${WORD}`),
};
/** In `fraud-VALUE_march.csv`, the marks around the value only part it from other words. */
const REST_OF_A_FILE_NAME = pattern(
  `^(?:[-_ ][\\p{L}\\p{N}_-]*)?\\.(?:csv|tsv|txt|xlsx?|jsonl?|ndjson)(?!\\.?${WORD})`,
);
const ITALICS = sides(`(?<!${WORD})_`, `_(?!${WORD})`);

/** Finds values that are known. For those that are not, see `phrasesIn`. */
export class MentionFinder<Sought extends { value: string }> {
  private readonly sought: { of: Sought; spelling: string; words: string }[] = [];

  constructor(values: Iterable<Sought> = []) {
    for (const value of values) this.add(value);
  }

  add(of: Sought): void {
    const spelling = spellingOf(of.value);
    if (spelling !== "") this.sought.push({ of, spelling, words: spaced(spelling) });
  }

  /** A quick test that is never false where there is a mention. */
  mayBeIn(text: string): boolean {
    const all = spaced(folded(text));
    return this.sought.some(({ words }) => all.includes(words));
  }

  /** In order, and the longer first of two that start together. `leadIn` is what the reader sees just before the text. */
  in(original: string, leadIn = ""): Mention<Sought>[] {
    const all = spaced(folded(original));
    const likely = this.sought.filter(({ words }) => all.includes(words));
    if (likely.length === 0) return [];
    const { text, places } = foldedWithPlaces(original);
    const mentions: Mention<Sought>[] = [];
    for (const { of, spelling } of likely) {
      for (const [from, to] of occurrencesOf(spelling, text)) {
        const [start = 0, end = 0] = [places[from], places[to]];
        if (places[from - 1] === start || places[to - 1] === end) continue;
        const [before, after] = [text.slice(Math.max(0, from - CONTEXT), from), text.slice(to, to + CONTEXT)];
        const isWhole = standsWhole(spelling, before, after);
        const isLost = TOO_SHORT.test(spelling) && before + after !== "";
        const isOthers = NUMBER.test(spelling) && OTHER_LABEL.test(folded(leadIn.slice(-CONTEXT)) + before);
        mentions.push({ of, start, end, isWhole, isMeant: isWhole && !isLost && !isOthers });
      }
    }
    return mentions.sort((a, b) => a.start - b.start || b.end - a.end);
  }
}

/** Takes mentions in order. Of two that overlap, the second loses only what the first has left. */
export function withReplaced<Sought>(
  text: string,
  mentions: readonly Mention<Sought>[],
  replacementOf: (sought: Sought) => string,
): string {
  let [result, done] = ["", 0];
  for (const { of, start, end } of mentions) {
    if (end <= done) continue;
    result += text.slice(done, start) + replacementOf(of);
    done = end;
  }
  return result + text.slice(done);
}

/** A whole mention starts and ends with one of these. An IPv4 address may have letters against it. */
const TOKEN = pattern(String.raw`${LATIN}*\p{sc=Latin}(?=\d+\.\d)|(?<=\d\.)\d+|${LATIN}+|${OTHER_LETTER}+|\S`, "g");

/**
 * For whoever can tell a value when shown it, but cannot list the values: the spelling of every whole mention is among
 * these, and so is the mention as it was written. Give those that are values to a `MentionFinder`.
 */
export function phrasesIn(text: string, isWanted: (length: number, tokens: number) => boolean): Set<string> {
  const phrases = new Set<string>();
  for (const form of new Set([refang(text).replaceAll("%40", "@"), ...formsOf(text)])) {
    const tokens = [...form.matchAll(TOKEN)];
    const ends = tokens.map((token) => token.index + token[0].length);
    for (const [first, { index }] of tokens.entries()) {
      for (let last = first; last < ends.length; last += 1) {
        const end = ends[last] ?? index;
        if (end - index > LONGEST_SPELLING) break;
        if (isWanted(end - index, last - first + 1)) phrases.add(form.slice(index, end));
      }
    }
  }
  return phrases;
}

function* occurrencesOf(spelling: string, text: string): Generator<[from: number, to: number]> {
  const source = spelling.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replaceAll(" ", BETWEEN_WORDS.source);
  // In a lookahead, so that one occurrence does not hide another that overlaps it.
  for (const { index, 1: found = "" } of text.matchAll(new RegExp(`(?=(${source}))`, "g")))
    yield [index, index + found.length];
}

function standsWhole(spelling: string, textBefore: string, textAfter: string): boolean {
  const characters = [...spelling];
  const [before, after] = [seenFrom(characters[0] ?? "", textBefore), seenFrom(characters.at(-1) ?? "", textAfter)];
  const goesOn = GOES_ON[shapeOf(spelling)];
  if (ITALICS.before.test(before) && ITALICS.after.test(after)) return true;
  if (REST_OF_A_FILE_NAME.test(textAfter)) return !goesOn.before.test(before) || /[-_]$/.test(before);
  return !goesOn.before.test(before) && !goesOn.after.test(after);
}

/** A word ends where the script changes, so letters that cannot go on from `edge` count as spaces. */
function seenFrom(edge: string, text: string): string {
  if (IS.unspaced.test(edge)) return text.replace(LETTERS, " ");
  const own = IS.otherLetter.test(edge) ? IS.otherLetter : IS.latin;
  return text.replace(LETTERS, (letter) => (own.test(letter) ? letter : " "));
}

/** By its look and not by its field, since a customer's id may be an email. */
function shapeOf(spelling: string): keyof typeof GOES_ON {
  if (spelling.includes(" ")) return "name";
  if (spelling.includes("@")) return "email";
  return isIPv4(spelling) ? "ipv4" : isIPv6(spelling) ? "ipv6" : "id";
}
