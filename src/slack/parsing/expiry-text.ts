import { NEVER, parseDate, parseDuration, type TypedExpiry } from "../../domain/expiry.ts";
import { ok, type Parsed } from "../../domain/parsed.ts";
import { Scanner } from "./scanner.ts";

const END = "[.!]?(?=$|[\\s,;)]|:\\s)";
const FOREVER = new RegExp(`^(?:for ?ever|permanently|until further notice)${END}`, "i");
const UNTIL = new RegExp(`^(?:until|till):? +([^\\s,;]+?(?: \\d\\d?:\\d\\d)?)${END}`, "i");
/** "2 days ago" and "3D Secure" start a reason. */
const DURATION = new RegExp(
  `^(?:for +((?:an?|one) [a-z]+)|(?:for +)?(-?\\d+(?:[.,]\\d+)? ?[a-z]+))${END}(?! +(?:ago|old|secure)\\b)`,
  "i",
);
const SLASHED_DATE = /^\d\d?(?:\/\d\d?\/\d\d|[/.-]\d\d?[/.-]\d{4})(?=$|\s)/;
const INSTANT = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/i;
const WRAPPED = /^(?:([*_~`])([^*_~`\n]+)\1|\(([^()\n]+)\))/;

/** Takes an expiry from the scanner. Undefined, with nothing taken, if the next words are no attempt at one. */
export function takeExpiry(scanner: Scanner): Parsed<TypedExpiry> | undefined {
  const ahead = new Scanner(scanner.rest);
  const wrapped = ahead.take(WRAPPED);
  const inner = new Scanner(wrapped?.[2] ?? wrapped?.[3] ?? "");
  const expiry = readExpiry(wrapped ? inner : ahead);
  if (expiry === undefined || !inner.isDone) return undefined;
  scanner.rest = ahead.rest;
  return expiry;
}

export function startsWithExpiry(text: string): boolean {
  return takeExpiry(new Scanner(text)) !== undefined;
}

function readExpiry(scanner: Scanner): Parsed<TypedExpiry> | undefined {
  if (scanner.take(FOREVER)) return ok(NEVER);
  const date = scanner.take(UNTIL)?.[1] ?? scanner.take(SLASHED_DATE)?.[0];
  if (date === undefined) {
    const [, spelled, counted] = scanner.take(DURATION) ?? [];
    return parseDuration(spelled ?? counted ?? "");
  }
  const at = INSTANT.test(date) && parseDate(date.slice(0, 10)).ok ? Date.parse(date) : Number.NaN;
  return Number.isNaN(at) ? parseDate(date) : ok({ kind: "at", at });
}
