// What is shown in place of a customer's value: enough to tell two apart, and too little to find the person.
import { isIPv4, isIPv6 } from "node:net";
import { HIDDEN } from "../domain/masks.ts";
import { refang } from "../domain/text.ts";
import type { Value } from "../domain/value.ts";

export type Spelled = Pick<Value, "field" | "value">;

/** An id shows its last four characters only if at least twice as many stay hidden. */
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
/** Card ids are UUIDs. So are many order ids, which are no list's values. */
const UUID = /(?<!order(?:[ _]id)?[\s:#=]{0,3})[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi;
const LABELLED_ID = /(?<=\b(?:card|customer)(?:[ _]?id)?[\s:#="“]{1,3})(?=[\w-]{0,150}\d)\w[\w-]{4,}/gi;
/** The description that the bot itself offers for a related value. */
const LINKED_VALUE = /(?<=^(?:\w+: )?Linked to )[^•]+$/;

export function maskOf({ field, value }: Spelled): string {
  const text = value.trim();
  if (field === "email" && /^[^\s@]+@[^\s@]+$/.test(text)) return text.replace(/^[^@]+/, initialOf);
  if (field === "ip" && isIPv4(text)) return text.replace(/\d+$/, HIDDEN);
  if (field === "ip" && isIPv6(text)) return networkOf(text);
  if (field === "cardholder") return text.split(/\s+/, 3).map(initialOf).join(" ");
  return tailOf(text);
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
  const known = [...new Map(values.map((each) => [comparable(each.value), each]))]
    .filter(([text]) => text !== "")
    // The longest go first, since one value may hold another.
    .sort(([a], [b]) => b.length - a.length);
  return (prose) => {
    const searched = comparable(prose);
    // Addresses go first, or a customer id that is part of one would leave the rest of it in view.
    let text = withAddressesMasked(prose.normalize("NFC"));
    for (const [spelling, value] of known)
      if (searched.includes(spelling)) text = text.replace(patternOf(value), () => maskOf(value));
    return text.replace(UUID, tailOf).replace(LABELLED_ID, tailOf).replace(LINKED_VALUE, tailOf);
  };
}

function comparable(text: string): string {
  return text.normalize("NFC").toUpperCase().replace(/\s+/g, " ").trim();
}

function patternOf({ value }: Spelled): RegExp {
  const text = value.normalize("NFC").trim();
  const source = [text, text.toUpperCase()]
    .map((spelling) => spelling.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+"))
    .join("|");
  const isShort = text.length < SHORTEST_INSIDE_A_WORD;
  return new RegExp(isShort ? String.raw`(?<![\p{L}\p{N}])(?:${source})(?![\p{L}\p{N}])` : source, "giu");
}

function initialOf(word: string): string {
  const [first = "", second] = word;
  return (second === undefined ? "" : first) + HIDDEN;
}

function tailOf(id: string): string {
  const characters = [...id];
  return HIDDEN + (characters.length >= 3 * ID_TAIL ? characters.slice(-ID_TAIL).join("") : "");
}

function networkOf(ipv6: string): string {
  return `${/^[\da-f]+:(?:[\da-f]+:)?/i.exec(ipv6)?.[0] ?? ""}${HIDDEN}`;
}
