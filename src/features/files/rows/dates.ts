import { isExists } from "date-fns/isExists";
import { DAY_MS, type Duration, MINUTE_MS, parseDuration } from "../../../core/domain/expiry.ts";
import type { Parsed } from "../../../core/domain/text.ts";

export type DateOrder = "day first" | "month first";

/** A date as a file spells it. */
export interface WrittenDate {
  /** `2031-04-03`, in each order that gives a date that exists. The two are equal if the spelling settles it. */
  days: Record<DateOrder, string | undefined>;
  /** `14:30:00.000`, or undefined for a date alone. */
  time: string | undefined;
  /** Ahead of UTC, or undefined if it names no zone. */
  offsetMs: number | undefined;
}

const MONTHS = "january february march april may june july august september october november december".split(" ");
const DATE_AND_TIME = /^(.+?)(?:(?:t|,? | at )(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?) ?(.*))?$/;
const ZONE = /^(?:z|utc|gmt)?(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?$/;
const SERIAL_OF_1970 = 25_569;

/** A spreadsheet counts days from 1900. Undefined past the year 9999. */
export function wallClockOfSerial(serial: number, showsTime: boolean): string | undefined {
  if (!(serial >= 0 && serial < 2_958_465)) return undefined;
  const seconds = Math.round(((serial - SERIAL_OF_1970) * DAY_MS) / 1000);
  const stamp = new Date(seconds * 1000).toISOString();
  return stamp.slice(0, showsTime || !Number.isInteger(serial) ? 19 : 10).replace("T", " ");
}

/** Also reads what programs written in Go print, `3h12m4s`, rounded up to a minute. */
export function readDuration(cell: string): Parsed<Duration> | undefined {
  const [, hours, minutes, seconds] = /^(?:(\d+)h)?(\d+)m(?:(\d+(?:\.\d+)?)s)?$/.exec(cell) ?? [];
  if (hours === undefined && seconds === undefined) return parseDuration(cell);
  const total = Number(hours ?? 0) * 60 + Number(minutes) + Math.ceil(Number(seconds ?? 0) / 60);
  return parseDuration(total % 60 === 0 ? `${total / 60}h` : `${total}min`);
}

/** Undefined for anything but a date that exists. */
export function readDate(cell: string): WrittenDate | undefined {
  const [, date = "", clock, zone = ""] = DATE_AND_TIME.exec(spelledOut(cell).toLowerCase()) ?? [];
  const days = daysOf(date);
  const time = clock === undefined ? undefined : timeOf(clock);
  const [isZone, sign, hours = 0, minutes = 0] = ZONE.exec(zone) ?? [];
  if (!(days["day first"] ?? days["month first"]) || (clock && !time) || isZone === undefined) return undefined;
  const offsetMs = (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
  return { days, time, offsetMs: zone === "" ? undefined : offsetMs };
}

/** Numbers that can only be dates: spreadsheet serials from 2009 to 2173, and Unix times from 2001 on. */
function spelledOut(cell: string): string {
  if (/^[4-9]\d{4}([.,]\d+)?$/.test(cell)) {
    return wallClockOfSerial(Number(cell.replace(",", ".")), /[.,]/.test(cell)) ?? cell;
  }
  if (/^[1-6]\d{9}(\d{3})?$/.test(cell)) return new Date(Number(cell.padEnd(13, "0"))).toISOString();
  return cell.replace(/^(20\d\d)(\d\d)(\d\d)$/, "$1-$2-$3");
}

function daysOf(date: string): WrittenDate["days"] {
  const [first = "", second = "", third = "", ...extra] = date
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /, "")
    .replace(/(?<=\d)(st|nd|rd|th)\b|\.$/g, "")
    .split(/[-/., ]+/);
  const either = (day: string | undefined): WrittenDate["days"] => ({ "day first": day, "month first": day });
  // `2031-03-1` is what is left of a date when a file is cut off.
  if (extra.length > 0 || /^\d{4}-0\d-\d$/.test(date)) return either(undefined);
  if (/^\d{4}$/.test(first)) return either(dayOf(first, second, third));
  if (/^[a-z]/.test(first)) return either(dayOf(third, first, second));
  if (/^[a-z]/.test(second)) return either(dayOf(third, second, first));
  return { "day first": dayOf(third, second, first), "month first": dayOf(third, first, second) };
}

function dayOf(year: string, month: string, day: string): string | undefined {
  if (!/^(\d\d){1,2}$/.test(year) || !/^\d\d?$/.test(day) || !/^(\d\d?|[a-z]{3,})$/.test(month)) return undefined;
  const fullYear = year.padStart(4, "20");
  const monthNumber = Number(month) || MONTHS.findIndex((name) => name.startsWith(month)) + 1;
  if (!isExists(Number(fullYear), monthNumber - 1, Number(day))) return undefined;
  return `${fullYear}-${twoDigits(monthNumber)}-${twoDigits(Number(day))}`;
}

function timeOf(clock: string): string | undefined {
  const [hour = "", minute = "", second = "00", fraction = ""] = clock.match(/\d+/g) ?? [];
  const half = /[ap]/.exec(clock)?.[0];
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const hours = half ? (Number(hour) % 12) + (half === "p" ? 12 : 0) : Number(hour);
  return `${twoDigits(hours)}:${minute}:${second}.${fraction.padEnd(3, "0").slice(0, 3)}`;
}

function twoDigits(number: number): string {
  return String(number).padStart(2, "0");
}
