// What is shown in place of a customer's value: enough to tell two apart, and too little to find the person.
import { isIPv4, isIPv6 } from "node:net";
import { ERASED } from "../domain/erasure.ts";
import { HIDDEN } from "../domain/masks.ts";
import { MentionFinder, withReplaced } from "../domain/mentions.ts";
import { folded } from "../domain/spelling.ts";
import { refang } from "../domain/text.ts";
import type { Value } from "../domain/value.ts";

export type Spelled = Pick<Value, "field" | "value">;

/** An id shows its last four characters only if at least twice as many stay hidden. Otherwise, its first. */
const ID_TAIL = 4;
/** A shorter value is looked for only as a whole word, or the id 1 would be found in every date. */
const SHORTEST_INSIDE_A_WORD = 5;

const LOCAL = String.raw`[\p{L}\p{M}\p{N}!#$%&'’*+/=?^_{|}~.-]`;
const EMAIL = new RegExp(
  String.raw`(?<!${LOCAL})${LOCAL}+(?:@|＠|%40| ?[\[({] ?(?:@|at) ?[\])}] ?)(?=[\p{L}\p{N}])`,
  "giu",
);
const IPV4 = /(?<!\d)((?:\d{1,3}(?:\.|[[({](?:\.|dot)[\])}])){3})\d{1,3}(?!\d)/gi;
const IPV6_CANDIDATE = /(?<![\da-f])[\da-f]{0,4}(?::[\da-f]{0,4}){2,9}/gi;
/** A word that mixes letters and digits, unless it is part of a domain or a file's name. */
const ID_LIKE =
  /(?<![\w@.•-])(?=[\w-]{0,150}\d)(?=[\w-]{0,150}[a-z])(?!\d{1,3}-?[a-z]+\b(?!-))\w[\w-]{5,}(?![\w-]|\.[a-z])/gi;
/** The bot's own ids, and what leads up to the id of something that no list takes. */
const OTHER_ID = /^(?:chg|ref|alarm|rem|sig|ord|order)_/i;
const BEFORE_OTHER_ID = /\b(?:order|ticket|case|request|signal|alarm|expiring|lookup)(?:[ _]id)?[\s:#=]{1,3}$/i;
const LABELLED_NUMBER = /(?<=\b(?:card|customer|account|user)(?:[ _]?id)?[\s:#="“]{1,3})\d{4,}/gi;
const LABELLED_NAME =
  /(?<=\b(?:[Cc]ard ?holder|[Hh]older|[Nn]amed?|[Cc]ustomer)(?: is)?[\s:="“]{1,3})\p{Lu}[\p{L}'’-]+(?: \p{Lu}[\p{L}'’-]+){1,3}/gu;
/** The description that the bot itself offers for a related value. */
const LINKED_VALUE = /(?<=^(?:\w+: )?Linked to )[^•]+$/;

export function maskOf({ field, value }: Spelled): string {
  if (value === ERASED) return value;
  const text = value.trim();
  // Many merchants use the email as the customer's id.
  if (/^[^\s@]+@[^\s@]+$/.test(text)) return text.replace(/^[^@]+/, initialOf);
  if (field === "ip" && isIPv4(text)) return text.replace(/\d+$/, HIDDEN);
  if (field === "ip" && isIPv6(text)) return networkOf(text);
  if (field === "cardholder") return initialsOf(text);
  return idMaskOf(text);
}

/** Masks every email and IP address in a text. These two fields show by their shape. */
export function withAddressesMasked(text: string): string {
  return text
    .replace(EMAIL, (start) => `${initialOf(refang(start).replace(/(?:@|＠|%40)$/, ""))}@`)
    .replace(IPV4, `$1${HIDDEN}`)
    .replace(IPV6_CANDIDATE, (run) => {
      // A colon before or after it may be punctuation.
      const address = [run, run.replace(/^:(?!:)|(?<!:):$/g, ""), run.replace(/:\d+$/, "")].find(isIPv6);
      return address && /\d/.test(address) ? run.replace(address, networkOf(address)) : run;
    });
}

/** Returns a function that masks what people wrote: the given values, any address, and what is plainly an id. */
export function proseMasker(values: readonly Spelled[]): (text: string) => string {
  const finder = new MentionFinder(new Map(values.map((each) => [each.value, each])).values());
  return (prose) => {
    // Addresses go first, or a customer id that is part of one would leave the rest of it in view.
    const text = withAddressesMasked(prose.normalize("NFC").replace(/[^ ]+/g, withAddressesPlain));
    const mentions = finder.in(text).filter(({ isWhole, of }) => isWhole || of.value.length >= SHORTEST_INSIDE_A_WORD);
    return withLikelyValuesMasked(withReplaced(text, mentions, maskOf));
  };
}

/** Escapes, wide characters and unseen marks hide an address's shape. Any other word stays as it was written. */
function withAddressesPlain(word: string): string {
  const plain = folded(word);
  const masked = withAddressesMasked(plain);
  return masked === plain || masked === folded(withAddressesMasked(word)) ? word : plain.normalize("NFC");
}

/** Another entry's id or name can only be guessed at, by its look or by the word before it. */
function withLikelyValuesMasked(text: string): string {
  const isOtherId = (id: string, at: number): boolean => OTHER_ID.test(id) || BEFORE_OTHER_ID.test(text.slice(0, at));
  return text
    .replace(ID_LIKE, (id, at: number) => (isOtherId(id, at) ? id : idMaskOf(id)))
    .replace(LABELLED_NUMBER, idMaskOf)
    .replace(LABELLED_NAME, initialsOf)
    .replace(LINKED_VALUE, idMaskOf);
}

function initialsOf(name: string): string {
  return name.split(/\s+/, 3).map(initialOf).join(" ");
}

function initialOf(word: string): string {
  const [first = "", second] = word;
  return (second === undefined ? "" : first) + HIDDEN;
}

function idMaskOf(id: string): string {
  const characters = [...id];
  if (characters.length >= 3 * ID_TAIL) return HIDDEN + characters.slice(-ID_TAIL).join("");
  return characters.length > ID_TAIL ? initialOf(id) : HIDDEN;
}

function networkOf(ipv6: string): string {
  return `${/^[\da-f]+:(?:[\da-f]+:)?/i.exec(ipv6)?.[0] ?? ""}${HIDDEN}`;
}
