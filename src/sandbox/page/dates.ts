const DAY_MS = 86_400_000;
const NEARBY_DAYS: Record<number, string> = { [-1]: "yesterday", 0: "today", 1: "tomorrow" };

const FORMATS: Record<string, Intl.DateTimeFormatOptions> = {
  date: { dateStyle: "long" },
  date_short: { dateStyle: "medium" },
  date_long: { dateStyle: "full" },
  date_slash: { day: "2-digit", month: "2-digit", year: "numeric" },
  time: { timeStyle: "short" },
  time_secs: { timeStyle: "medium" },
};

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * DAY_MS],
  ["month", 30 * DAY_MS],
  ["day", DAY_MS],
  ["hour", 3_600_000],
  ["minute", 60_000],
];

function ago(date: Date): string {
  const ms = date.getTime() - Date.now();
  const [unit, size] = UNITS.find(([, length]) => Math.abs(ms) >= length) ?? [];
  return unit && size ? new Intl.RelativeTimeFormat("en").format(Math.round(ms / size), unit) : "just now";
}

function nearbyDay(date: Date): string | undefined {
  const midnight = (moment: Date): number => new Date(moment).setHours(0, 0, 0, 0);
  return NEARBY_DAYS[Math.round((midnight(date) - midnight(new Date())) / DAY_MS)];
}

/** The form that a `datetime-local` input uses. */
export function localDateTime(date: Date): string {
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

function expand(token: string, date: Date): string | undefined {
  if (token === "ago") return ago(date);
  if (token === "date_num") return localDateTime(date).slice(0, 10);
  if (token.endsWith("_pretty")) return nearbyDay(date) ?? expand(token.replace("_pretty", ""), date);
  const format = FORMATS[token];
  // A narrow column must not leave "AM" alone on a line.
  return format && date.toLocaleString(undefined, format).replace(/\s(?=[AP]M$)/, "\u00a0");
}

/** Fills in Slack's date tokens, such as `{date_short} {time}`, in the browser's time zone. */
export function formatDate(epochSeconds: number, format: string): string {
  const date = new Date(epochSeconds * 1000);
  return format.replace(/\{(\w+)\}/g, (whole, token: string) => expand(token, date) ?? whole);
}
