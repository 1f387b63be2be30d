import ipaddr from "ipaddr.js";
import { isIpv6, spellingsOf, type Value } from "./value.ts";

// Regular expressions that find a value in people's text, and never as a part of a longer value.

const WORD = "[\\p{L}\\p{M}\\p{N}]";
/** In `fraud-VALUE_march.csv`, the marks around the value only part it from other words. */
const REST_OF_A_FILE_NAME = `(?=(?:[-_ ][\\p{L}\\p{N}_-]*)?\\.(?:csv|tsv|txt|xlsx?|jsonl?|ndjson)(?!${WORD}|\\.${WORD}))`;

/** How a character may be written: defanged, in a URL, in JSON or in chat markup. */
const WRITTEN: Record<string, string> = {
  "@": "(?:@\\u2060?|%40| ?[\\[({] ?(?:@|at) ?[\\])}] ?)",
  ".": "(?:\\u2060?\\.| ?[\\[({] ?(?:\\.|dot) ?[\\])}] ?)",
  "+": "(?:\\+|%2b)",
  "&": "&(?:amp;)?",
  "<": "(?:<|&lt;)",
  ">": "(?:>|&gt;)",
  "'": "['’]",
  "`": "[`']",
  '"': '\\\\?"',
  "\\": "\\\\{1,2}",
  " ": "[\\s_]+",
};

/** Matches each spelling of the value, whatever stands around it. Use it with the flags `iu`. */
export function spellingPattern(value: Value): string {
  if (isIpv6(value) && ipaddr.IPv6.isValid(value.value)) return `(?:${ipv6Patterns(value.value).join("|")})`;
  const spellings = spellingsOf(value).flatMap((text) => [text, text.toUpperCase(), text.normalize("NFD")]);
  const distinct = new Map(spellings.map((text) => [text.toLowerCase(), text]));
  const patternOf = (character: string): string => WRITTEN[character] ?? character.replace(/[$(-+?[\]^{-}]/, "\\$&");
  return `(?:${[...distinct.values()].map((text) => [...text].map(patternOf).join("")).join("|")})`;
}

/** Matches the value only where it stands whole. */
export function mentionPattern(value: Value): string {
  const [before, after] = boundsOf(value);
  const text = spellingPattern(value);
  const inItalics = `(?<=(?<!${WORD})_)${text}(?=_(?!${WORD}))`;
  return `${before}${text}(?:${after}|${REST_OF_A_FILE_NAME})|(?<=[-_])${text}${REST_OF_A_FILE_NAME}|${inItalics}`;
}

function boundsOf(value: Value): [before: string, after: string] {
  if (value.field === "email") return [`(?<!${WORD}[.+'%-]?|_)`, `(?!${WORD}|(?:-[\\p{L}\\p{N}-]*)?\\.${WORD})`];
  if (isIpv6(value)) return [`(?<!${WORD}|(?<!${WORD})[\\da-f]{1,4}::?)`, `(?!${WORD}|::|[:.][\\da-f])`];
  if (value.field === "ip") return ["(?<!\\d\\.?)", "(?!\\.?\\d)"];
  return [`(?<!${WORD}[._@+-]?)`, `(?![._@+-]?${WORD})`];
}

/** A group may have leading zeros, and any run of zero groups may be left out. */
function ipv6Patterns(address: string): string[] {
  const { parts } = ipaddr.IPv6.parse(address);
  const groups = parts.map((part) => `0{0,3}${part.toString(16)}`);
  const patterns = [groups.join(":")];
  for (let from = 0; from < parts.length; from += 1) {
    for (let to = from; parts[to] === 0; to += 1)
      patterns.push(`${groups.slice(0, from).join(":")}::${groups.slice(to + 1).join(":")}`);
  }
  return patterns;
}
