import { DAY_MS, type Expiry, instantOf, NEVER, resolveExpiry } from "../../../core/domain/expiry.ts";
import { ok, type Parsed, problem } from "../../../core/domain/text.ts";
import { memoized } from "../memoized.ts";
import { type DateOrder, readDate, readDuration, type WrittenDate } from "../rows/dates.ts";
import type { ImportOptions } from "../types.ts";
import { cited } from "../wording.ts";
import { lettersOf } from "./headings.ts";
import { meansNever } from "./shapes.ts";

const END_OF_DAY = "23:59:59";

/** Reads expiries in two passes, because the last row's `25/04/2031` can settle the first row's `03/04/2031`. */
export class ExpiryColumn {
  readonly #options: ImportOptions;
  readonly #timeZone: string;
  readonly #countsDays: boolean;
  /** The order that a heading such as `Expires (dd/mm/yyyy)` states. */
  readonly #statedOrder: DateOrder | undefined;
  /** Each order that some row can only be read in, with the first such row. */
  readonly #orders = new Map<DateOrder, number>();
  /** Beside `47922.5`, the serial `47958` is a midnight and not a date alone. */
  #serialsHaveTimes = false;
  #usedTimeZone = false;

  constructor(heading: string, options: ImportOptions) {
    const isUtc = lettersOf(heading) === "expiredat" || /utc\)?$/i.test(heading);
    this.#options = options;
    this.#timeZone = isUtc ? "UTC" : options.timeZone;
    this.#countsDays = /days\)?$/i.test(heading);
    if (/\bdd?[/.-]mm?[/.-]yy/i.test(heading)) this.#statedOrder = "day first";
    if (/\bmm?[/.-]dd?[/.-]yy/i.test(heading)) this.#statedOrder = "month first";
  }

  /** The first pass, over every cell. */
  observe(cell: string, row: number): void {
    this.#serialsHaveTimes ||= /^\d{5}[.,]\d+$/.test(cell);
    if (!/^\d\d?\D/.test(cell)) return;
    const days = readDate(cell)?.days;
    if (!days || (days["day first"] && days["month first"])) return;
    const order = days["day first"] ? "day first" : "month first";
    if (!this.#orders.has(order)) this.#orders.set(order, row);
  }

  /** The second pass. Rows that say the same share one object. */
  readonly read = memoized((cell: string): Parsed<Expiry> => {
    if (cell === "") return ok(this.#options.expiry);
    if (meansNever(cell)) return ok(NEVER);
    const duration = readDuration(this.#countsDays && /^\d+$/.test(cell) ? `${cell}d` : cell.replace(/^for /i, ""));
    if (duration) return duration;
    const date = readDate(this.#serialsHaveTimes && /^\d{5}$/.test(cell) ? `${cell}.0` : cell.replace(/^until /i, ""));
    if (!date) return problem(`${cited(cell)} is not an expiry that can be read. Write 2031-03-15, 30d or never.`);
    const day = this.#dayOf(date);
    if (day === undefined) {
      return problem(`${cited(cell)} is ambiguous: day first or month first? Write it as year-month-day.`);
    }
    return resolveExpiry({ kind: "at", at: this.#instantOf(day, date) }, this.#timeZone, this.#options.now);
  });

  reading(): string[] {
    const orders = [...this.#orders].map(([order, row]) => `${order}, as row ${row} shows`);
    const stated = this.#statedOrder;
    if (stated && !this.#orders.has(stated)) orders.unshift(`${stated}, as the header says`);
    return [
      ...(orders.length > 0 ? [`Date order: ${orders.join(", but also ")}`] : []),
      ...(this.#usedTimeZone ? [`Time zone: ${this.#timeZone}; a date alone is the end of that day`] : []),
    ];
  }

  #dayOf({ days }: WrittenDate): string | undefined {
    const { "day first": dayFirst, "month first": monthFirst } = days;
    if (!dayFirst || !monthFirst || dayFirst === monthFirst) return dayFirst ?? monthFirst;
    const [order, rival] = new Set([...this.#orders.keys(), ...(this.#statedOrder ? [this.#statedOrder] : [])]);
    return order && !rival ? days[order] : undefined;
  }

  #instantOf(day: string, { time = END_OF_DAY, offsetMs }: WrittenDate): number {
    this.#usedTimeZone ||= offsetMs === undefined;
    const offset = offsetMs ?? this.#steadyOffsetOn(day);
    return offset === null ? instantOf(day, time, this.#timeZone) : Date.parse(`${day}T${time}Z`) - offset;
  }

  /** Asking a time zone is slow, so it is asked once a day. Null on a day when the clocks change. */
  readonly #steadyOffsetOn = memoized((day: string): number | null => {
    const start = instantOf(day, "00:00:00", this.#timeZone);
    const isSteady = instantOf(day, END_OF_DAY, this.#timeZone) - start === DAY_MS - 1000;
    return isSteady ? Date.parse(day) - start : null;
  });
}
