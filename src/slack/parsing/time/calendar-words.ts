// The words of time in other languages, as Node's own calendars give them.
import { DAY_MS } from "../../../domain/expiry.ts";

const LANGUAGES = "en de nl fr es pt it ro pl cs sk hr hu fi et lv lt sv da nb tr id".split(" ");
const UNITS = ["hour", "day", "week", "month", "year"] as const;
/** Enough to know a word in any of its cases and compounds: "huomenna" and "huomiseen", "Woche" and "Wochenende". */
const STEM_LENGTH = 4;
/** No calendar has a word for "briefly" or "fortnight". */
const OTHER_STEMS = ["fort", "kurz", "temp", "prov", "zeit"];

/** Built on first use, as few commands need it. */
let stems: Set<string> | undefined;

export function startsLikeAWordOfTime(word: string): boolean {
  stems ??= new Set([...LANGUAGES.flatMap(wordsOfTimeIn).map(stemOf), ...OTHER_STEMS]);
  return stems.has(stemOf(word));
}

function wordsOfTimeIn(language: string): string[] {
  const relative = new Intl.RelativeTimeFormat(language, { numeric: "auto" });
  const weekday = new Intl.DateTimeFormat(language, { weekday: "long" });
  const month = new Intl.DateTimeFormat(language, { month: "long" });
  const phrases = [
    ...UNITS.flatMap((unit) => [0, 1, 2, 5].map((count) => relative.format(count, unit))),
    ...Array.from({ length: 7 }, (_, day) => weekday.format(day * DAY_MS)),
    ...Array.from({ length: 12 }, (_, index) => month.format(Date.UTC(2000, index, 15))),
  ];
  return phrases.join(" ").match(/\p{L}+/gu) ?? [];
}

function stemOf(word: string): string {
  return word.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").slice(0, STEM_LENGTH);
}
