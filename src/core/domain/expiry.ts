import { createRequire } from "node:module";
import { TZDate } from "@date-fns/tz";
import type * as Chrono from "chrono-node/en";
import { addMonths } from "date-fns/addMonths";
import { isExists } from "date-fns/isExists";
import type { Field } from "../../solidgate/index.ts";
import { ok, type Parsed, problem, quoted } from "./text.ts";

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

export type Unit = "minute" | "hour" | "day" | "week" | "month" | "year";

export interface Duration {
  kind: "duration";
  amount: number;
  unit: Unit;
}

/** When an entry should end. A duration stays a duration until the change is applied. */
export type Expiry = { kind: "never" } | Duration | { kind: "at"; at: number };

/** An expiry as typed: a date means nothing until the person's time zone is known. */
export type TypedExpiry =
  | Expiry
  | { kind: "local"; date: string; time: string | null }
  /** A day in words, such as "friday 6pm", counted from when they were said. */
  | { kind: "named"; words: string; saidAt: number }
  /** The words give no one expiry. A form leaves its own empty, and has any likely readings among its choices. */
  | { kind: "unclear"; doubt: string; readings?: TypedExpiry[] };

/** By field, the expiry of a new block for which a person gives none. */
export type DefaultExpiries = Partial<Record<Field, Duration>>;

export const NEVER: Expiry = { kind: "never" };

const UNIT_WORDS: [RegExp, Unit][] = [
  [/^min(ute)?s?$/, "minute"],
  [/^(h|hrs?|hours?)$/, "hour"],
  [/^(d|days?)$/, "day"],
  [/^(w|wks?|weeks?)$/, "week"],
  [/^(mos?|mths?|months?)$/, "month"],
  [/^(y|yrs?|years?)$/, "year"],
];
const UNIT_MS = { minute: MINUTE_MS, hour: HOUR_MS, day: DAY_MS, week: 7 * DAY_MS };
const LATEST = Date.UTC(2200, 0);

/** Reads `7d`, `7 days` or `a week`. Undefined means that the text is no attempt at a duration. */
export function parseDuration(text: string): Parsed<Duration> | undefined {
  const [, number = "", word = ""] = /^(-?\d+(?:[.,]\d+)?|(?:an?|one) ) ?([a-z]+)$/.exec(text.toLowerCase()) ?? [];
  if (word === "m") return problem(`${quoted(text)} is ambiguous: minute or month? Write ${number}min or ${number}mo.`);
  if (/^(s|secs?|seconds)$/.test(word)) return problem(`${quoted(text)} is too short. The shortest expiry is 1min.`);
  const unit = UNIT_WORDS.find(([pattern]) => pattern.test(word))?.[1];
  if (unit === undefined) return undefined;
  const amount = /\d/.test(number) ? Number(number) : 1;
  if (!Number.isInteger(amount) || amount < 1) {
    return problem(`${quoted(text)} cannot be an expiry. Use a whole number above zero, such as 36h.`);
  }
  const duration: Duration = { kind: "duration", amount, unit };
  if (!(lengthMs(duration) <= 100 * 366 * DAY_MS))
    return problem(`${quoted(text)} is too far off. Write forever instead.`);
  return ok(duration);
}

/** Reads `2027-01-31`, with or without a time of day. */
export function parseDate(text: string): Parsed<Extract<TypedExpiry, { kind: "local" }>> {
  const [, date, time] = /^(\d{4}-\d\d-\d\d)(?:[ T]((?:[01]?\d|2[0-3]):[0-5]\d))?$/i.exec(text) ?? [];
  if (date === undefined) {
    const [, first = 99, second = 99] = /^(\d\d?)[/.-](\d\d?)[/.-]\d{2,4}$/.exec(text)?.map(Number) ?? [];
    const cause = first <= 12 && second <= 12 ? "is ambiguous: day first or month first?" : "is not a date I can read.";
    return problem(`${quoted(text)} ${cause} Write it as year-month-day, such as 2027-01-31.`);
  }
  const [year, month, day] = numbersOf(date);
  if (!isExists(year, month - 1, day)) return problem(`${quoted(text)} is not a date that exists.`);
  return ok({ kind: "local", date, time: time ?? null });
}

/** The instant at which a wall clock in that zone shows the date and time. */
export function instantOf(date: string, time: string, timeZone: string): number {
  const [year, month, day] = numbersOf(date);
  return new TZDate(year, month - 1, day, ...numbersOf(time), timeZone).getTime();
}

/** Fixes a typed date in the person's time zone, and refuses an end that has passed. */
export function resolveExpiry(typed: TypedExpiry, timeZone: string, now: number): Parsed<Expiry> {
  if (typed.kind === "never" || typed.kind === "duration") return ok(typed);
  if (typed.kind === "unclear") return problem(typed.doubt);
  const at = typed.kind === "at" ? typed.at : endOfDay(typed, timeZone);
  if (at === undefined) return problem("The expiry is not a date I can read. Write it as 2027-01-31.");
  if (!(at > now)) return problem("The expiry is in the past.");
  if (at > LATEST) return problem("The expiry is too far off. Write forever instead.");
  return ok({ kind: "at", at });
}

function endOfDay(typed: Extract<TypedExpiry, { kind: "local" | "named" }>, timeZone: string): number | undefined {
  const day = typed.kind === "local" ? { ...typed, offset: null } : dayNamed(typed.words, typed.saidAt, timeZone);
  if (day === undefined) return undefined;
  const time = day.time ?? "23:59:59";
  return day.offset === null
    ? instantOf(day.date, time, timeZone)
    : instantOf(day.date, time, "UTC") - day.offset * MINUTE_MS;
}

/** When an entry added at `from` ends, in whole seconds as v1 stores it. Null is never. */
export function endOf(expiry: Expiry, from: number): number | null {
  if (expiry.kind === "never") return null;
  const end = expiry.kind === "at" ? expiry.at : from + lengthMs(expiry, from);
  return Math.floor(end / 1000) * 1000;
}

export function lengthMs({ amount, unit }: Duration, from = 0): number {
  if (unit !== "month" && unit !== "year") return amount * UNIT_MS[unit];
  return addMonths(new TZDate(from, "UTC"), unit === "year" ? 12 * amount : amount).getTime() - from;
}

export function expiryAt(at: number | null): Expiry {
  return at === null ? NEVER : { kind: "at", at };
}

function numbersOf(text: string): [number, number, number] {
  const [first = 0, second = 0, third = 0] = text.split(/[-:]/).map(Number);
  return [first, second, third];
}

// Turns a day as people name it ("friday 6pm", "jan 31", "end of month") into a date on the calendar.

export interface CalendarDay {
  /** As year-month-day. */
  date: string;
  time: string | null;
  /** Minutes ahead of UTC, where the words name a zone. */
  offset: number | null;
}

const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const END_OF = /^end of (\w+)$/i;
/** The library also gives "tomorrow" an offset: the machine's own. */
const NAMES_A_ZONE = / (?:[a-z]{1,3}t|utc|msk|\w*[+-][\d:]+)\b/i;

/** The next such day, for someone in that zone at that moment. Undefined unless every word is understood. */
export function dayNamed(words: string, saidAt: number, timeZone: string): CalendarDay | undefined {
  const there = new TZDate(saidAt, timeZone);
  const [year, month, day] = [there.getFullYear(), there.getMonth() + 1, there.getDate()];
  const period = END_OF.exec(words)?.[1]?.toLowerCase();
  if (period === "week") return wholeDay(year, month, day + ((7 - there.getDay()) % 7));
  if (period === "month") return wholeDay(year, month + 1, 0);
  if (period === "year") return wholeDay(year, 12, 31);
  // The library takes today's weekday for today before noon, and for next week's after it.
  if (weekdayNamed(words) === there.getDay()) return wholeDay(year, month, day + 7);

  // Most commands name no day, so the library is loaded only for the first that does.
  const { casual }: typeof Chrono = createRequire(import.meta.url)("chrono-node/en");
  // It reads its reference in the machine's zone, so it is given the person's wall clock.
  const wallClock = new Date(year, month - 1, day, there.getHours(), there.getMinutes());
  const [result] = casual.parse(period ?? words, wallClock, { forwardDate: true });
  if (result === undefined || result.text !== (period ?? words) || result.end) return undefined;
  const { start } = result;
  const part = (name: Chrono.Component): number => start.get(name) ?? 0;
  if (period !== undefined) return wholeDay(year + (part("month") < month ? 1 : 0), part("month") + 1, 0);
  return {
    date: wholeDay(part("year"), part("month"), part("day")).date,
    time: start.isCertain("hour") ? `${part("hour")}:${part("minute")}:${part("second")}` : null,
    offset: NAMES_A_ZONE.test(words) && start.isCertain("timezoneOffset") ? part("timezoneOffset") : null,
  };
}

/** Which day of the week the words name, from 0 for Sunday, if they say nothing else. */
export function weekdayNamed(words: string): number | undefined {
  const index = WEEKDAYS.findIndex((name) => words.length >= 3 && name.startsWith(words.toLowerCase()));
  return index < 0 ? undefined : index;
}

/** A day or a month out of range rolls over, so day 0 is the last of the month before. */
function wholeDay(year: number, month: number, day: number): CalendarDay {
  return { date: new Date(Date.UTC(year, month - 1, day)).toISOString().slice(0, 10), time: null, offset: null };
}
