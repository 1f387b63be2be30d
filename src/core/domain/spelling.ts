// The one definition of "the same, however it is written". Near matches, search, masking and erasure all compare this form.
// The mirror stores it and erasure stores digests of it, so a change here needs a migration.
import { isIPv6 } from "node:net";
import { domainToUnicode } from "node:url";
import ipaddr from "ipaddr.js";
import { refang } from "./text.ts";

type Step = [pattern: RegExp, replace: (match: string) => string];

/** Letters and marks that Unicode does not take apart, as they are typed on a keyboard or a card that lacks them. */
const PLAINLY: Record<string, string> = { ø: "o", ł: "l", đ: "d", æ: "ae", œ: "oe", "’": "'", "‘": "'", "`": "'" };
const ENTITIES: Record<string, string> = { "amp;": "&", "lt;": "<", "gt;": ">" };
/** Accents, and what cannot be seen. The marks of other scripts are parts of their letters. */
const IGNORED = /[\u0300-\u036f]|[\p{Cf}\p{Variation_Selector}]/gu;
const IPV6 = /(?<![a-z\d])(?:[\da-f]{1,4}|(?=::))(?:::?[\da-f]{1,4}){1,7}(?:::)?(?![a-z\d]|\.\d)/g;
/** A label with no dot beside it may be only the start of one, which would decode to something else. */
const PUNYCODE = /(?<![a-z\d-])xn--[a-z\d-]+(?=\.[a-z\d])|(?<=\.)xn--[a-z\d-]*[a-z\d]/g;

/** One character as a link has it. `%25` stays, or folding twice would differ from folding once. */
const ESCAPE = /%(?!25)[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f]){1,3}/g;

const LETTERS: Step[] = [
  [/[^ -_a-~]/gu, plainCharacter],
  [/.+/gs, (text) => text.toLowerCase()],
];
const CHARACTERS: Step[] = [
  ...LETTERS,
  [ESCAPE, (bytes) => applied(LETTERS, Buffer.from(bytes.replaceAll("%", ""), "hex").toString())],
  [/&(?:amp;)*(?:amp|lt|gt);/g, (entity) => ENTITIES[entity.replace(/^&(?:amp;(?=.))*/, "")] ?? entity],
  [/ {2,}/g, () => " "],
  [/ ?[[({] ?(?:[.@]|dot|at) ?[\])}] ?|\[:\]/g, refang],
];
const ADDRESSES: Step[] = [
  [IPV6, (run) => (isIPv6(run) ? ipaddr.IPv6.parse(run).toRFC5952String() : run)],
  [PUNYCODE, (label) => applied(CHARACTERS, domainToUnicode(label) || label)],
];
const ALL_STEPS = [...CHARACTERS, ...ADDRESSES];

/** What may stand between the words of a name. */
export const BETWEEN_WORDS = /[ _-]+/g;

/** One line, without letter case, accents, escapes or defanging, and with each address in one of its forms. */
export function folded(text: string): string {
  return applied(ALL_STEPS, text);
}

/** For folded text: `kim_berg` and `kim-berg` become `kim berg`. */
export function spaced(text: string): string {
  return text.replace(BETWEEN_WORDS, " ");
}

/** Equal for all the spellings of a value. Only where it has words does it not matter what parts them. */
export function spellingOf(value: string): string {
  const text = folded(value).trim();
  return text.includes(" ") ? spaced(text).trim() : text;
}

/** A text has a value in it, or a part of one, if any of these holds its spelling. A part may be of an address as written. */
export function formsOf(text: string): string[] {
  const asWritten = applied(CHARACTERS, text);
  const whole = applied(ADDRESSES, asWritten);
  return [...new Set([asWritten, whole, spaced(whole)])];
}

export interface Traced {
  text: string;
  /** For each character of `text`, and for its end, the place in the original. What one thing became shares a place. */
  places: number[];
}

/** As `folded`, for whoever has to rewrite the original. */
export function foldedWithPlaces(original: string): Traced {
  let traced = { text: original, places: Array.from({ length: original.length + 1 }, (_, place) => place) };
  for (const step of ALL_STEPS) traced = appliedWithPlaces(step, traced);
  return traced;
}

function applied(steps: readonly Step[], text: string): string {
  return steps.reduce((rest, [pattern, replace]) => rest.replace(pattern, replace), text);
}

function appliedWithPlaces([pattern, replace]: Step, { text, places }: Traced): Traced {
  const parts: number[][] = [];
  let done = 0;
  const next = text.replace(pattern, (match: string, at: number) => {
    const replacement = replace(match);
    if (replacement.length !== match.length) {
      parts.push(places.slice(done, at), new Array<number>(replacement.length).fill(places[at] ?? 0));
      done = at + match.length;
    }
    return replacement;
  });
  return { text: next, places: done === 0 ? places : [...parts, places.slice(done)].flat() };
}

/** The way through upper case makes `ß` equal `ss`, and `ı` equal `i`. */
function plainCharacter(character: string): string {
  if (/[\p{Cc}\p{Z}]/u.test(character)) return " ";
  const bare = character.normalize("NFKD").toLowerCase().toUpperCase().toLowerCase().replace(IGNORED, "");
  return [...bare].map((each) => PLAINLY[each] ?? each).join("");
}
