import { TZDate } from "@date-fns/tz";
import { startOfDay } from "date-fns/startOfDay";
import { subDays } from "date-fns/subDays";
import type { Person } from "../../domain/actor.ts";
import { instantOf, lengthMs, parseDate, parseDuration } from "../../domain/expiry.ts";
import { fieldNamed } from "../../domain/fields.ts";
import type { Filter } from "../../domain/filter.ts";
import { parseValue } from "../../domain/parse-value.ts";
import { ok, type Parsed, problem } from "../../domain/parsed.ts";
import { quoted, refang } from "../../domain/text.ts";
import { MAX_VALUE_LENGTH } from "../../domain/value.ts";
import { Scanner } from "./scanner.ts";

const FILTER_USAGE =
  "block, allow, a field, list:NAME, by:EMAIL, by:me, contains:TEXT, since:WHEN, before:WHEN, expiring:7d, permanent, deleted";
const OPTION = /^(list|by|contains|since|before|expiring): */i;
const SEARCH_USAGE = 'Put the text to find first, and any filters after it: search "card testing" block since:7d';

/** The text is the first word, or what is in quotes, with any words that follow it before the first filter. */
export function parseSearch(typed: string, person: Person, now: number): Parsed<Filter> {
  const scanner = new Scanner(typed.trim());
  const words = [scanner.take(/^["“„«]([^"“”«»]*)["”“»]/)?.[1] ?? scanner.take(/^\S+/)?.[0] ?? ""];
  if (OPTION.test(typed.trim())) return problem(SEARCH_USAGE);
  for (let next = nextWord(scanner); next && !readWord(next).ok; next = nextWord(scanner))
    words.push(scanner.take(/^\S+/)?.[0] ?? "");
  const text = refang(words.join(" ").trim());
  if (text === "") return problem(SEARCH_USAGE);
  if (text.length > MAX_VALUE_LENGTH) return problem(`A search takes ${MAX_VALUE_LENGTH} characters at most.`);
  const filter = parseFilters(scanner.rest, person, now);
  return filter.ok ? ok({ ...filter.value, text }) : filter;
}

/** Nothing if it starts like `name:`, which is a filter even if it is mistyped. */
function nextWord({ rest }: Scanner): string | undefined {
  return /^[\s,;]*(?![a-z]+:)([^\s,;]+)/i.exec(rest)?.[1];
}

export function parseFilters(text: string, person: Person, now: number): Parsed<Filter> {
  const scanner = new Scanner(text);
  const filter: Filter = {};
  while (!scanner.isDone) {
    const name = scanner.take(OPTION)?.[1]?.toLowerCase();
    const word = scanner.word()?.text ?? "";
    const part = name === undefined ? readWord(word) : readOption(name, word, person, now);
    if (!part.ok) return part;
    if (Object.keys(part.value).some((key) => key in filter)) {
      return problem(`${quoted(word)} clashes with an earlier filter. Give each kind once.`);
    }
    Object.assign(filter, part.value);
  }
  if (filter.permanent && filter.expiresBy) return problem("No entry is both permanent and expiring.");
  const isEmpty = (filter.since ?? 0) >= (filter.before ?? Infinity);
  return isEmpty ? problem("No time is both after since: and earlier than before:.") : ok(filter);
}

function readWord(word: string): Parsed<Filter> {
  const field = fieldNamed(word);
  if (field) return ok({ field });
  if (/^(block(ed)?|reject)$/i.test(word)) return ok({ role: "block" });
  if (/^(allow(ed)?|pass)$/i.test(word)) return ok({ role: "allow" });
  if (/^permanent$/i.test(word)) return ok({ permanent: true });
  if (/^deleted$/i.test(word)) return ok({ deleted: true });
  return problem(`${quoted(word)} is not a filter. These are: ${FILTER_USAGE}.`);
}

function readOption(name: string, text: string, person: Person, now: number): Parsed<Filter> {
  if (text === "") return problem(`Put something after ${name}:.`);
  if (name === "list") return ok({ listName: text });
  if (name === "contains") {
    return text.length > MAX_VALUE_LENGTH
      ? problem(`contains: takes ${MAX_VALUE_LENGTH} characters at most.`)
      : ok({ contains: text });
  }
  if (name === "by") {
    const address = /^me$/i.test(text) ? person.email : text;
    if (address === null) return problem("by:me needs an email in your Slack profile, and the bot sees none.");
    const email = parseValue("email", address);
    return email.ok ? ok({ createdBy: email.value.typed ?? email.value.value }) : email;
  }
  if (name === "expiring") {
    const within = parseDuration(text) ?? problem("expiring: takes a length of time, such as expiring:7d.");
    return within.ok ? ok({ expiresBy: now + lengthMs(within.value, now) }) : within;
  }
  const time = parseMoment(text, person.timeZone, now);
  return time.ok ? ok({ [name]: time.value }) : time;
}

/** A date means the start of that day, and a duration means that long ago. */
function parseMoment(text: string, timeZone: string, now: number): Parsed<number> {
  const daysAgo = ["today", "yesterday"].indexOf(text.toLowerCase());
  if (daysAgo >= 0) return ok(startOfDay(subDays(new TZDate(now, timeZone), daysAgo)).getTime());
  const duration = parseDuration(text);
  if (duration?.ok) return ok(now + lengthMs({ ...duration.value, amount: -duration.value.amount }, now));
  if (duration) return duration;
  const date = parseDate(text);
  return date.ok ? ok(instantOf(date.value.date, date.value.time ?? "00:00", timeZone)) : date;
}
