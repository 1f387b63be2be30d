// Turns a day as people name it ("friday 6pm", "jan 31", "end of month") into a date on the calendar.
import { createRequire } from "node:module";
import { TZDate } from "@date-fns/tz";
import type * as Chrono from "chrono-node/en";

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
let chrono: typeof Chrono | undefined;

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
  const { casual }: typeof Chrono = chrono ?? loadChrono();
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

function loadChrono(): typeof Chrono {
  const loaded: typeof Chrono = createRequire(import.meta.url)("chrono-node/en");
  chrono = loaded;
  return loaded;
}

/** A day or a month out of range rolls over, so day 0 is the last of the month before. */
function wholeDay(year: number, month: number, day: number): CalendarDay {
  return { date: new Date(Date.UTC(year, month - 1, day)).toISOString().slice(0, 10), time: null, offset: null };
}
