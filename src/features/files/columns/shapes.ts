// What a cell looks like, whatever its heading says.
import { DAY_MS } from "../../../core/domain/expiry.ts";
import { detectField } from "../../../core/domain/parse-value.ts";
import { readDate, readDuration } from "../rows/dates.ts";
import { MAX_CELL_LENGTH } from "../wording.ts";

/** Some tools write what a value is before it: `Ip:192.0.2.1`. */
export function withoutLabel(cell: string): string {
  return cell.replace(/^(?:ip|range|e-?mail): ?/i, "");
}

export function addressField(cell: string): "email" | "ip" | undefined {
  return cell.length <= MAX_CELL_LENGTH && /[@\d[({]/.test(cell) ? detectField(withoutLabel(cell)) : undefined;
}

export function isAddress(cell: string): boolean {
  return addressField(cell) !== undefined;
}

export function isId(cell: string): boolean {
  return (
    /^[\w:.'#-]+$/.test(cell) && /\d/.test(cell) && !/^\d+\.\d\d?$/.test(cell) && !isAddress(cell) && !isDate(cell)
  );
}

export function isName(cell: string): boolean {
  return /^\p{L}[\p{L}\p{M}\s.,'’-]+$/u.test(cell);
}

export function isProse(cell: string): boolean {
  return /\p{L}{3}/u.test(cell) && !isId(cell) && !isAddress(cell) && !isDate(cell) && !isLength(cell);
}

/** A bare number can be read as a date, but does not look like one. */
export function isDate(cell: string): boolean {
  return !/^\d+([.,]\d+)?$/.test(cell) && readDate(cell) !== undefined;
}

/** In seconds or milliseconds. Further off than ten years, it is more likely a phone number or an id. */
export function isComingUnixTime(cell: string, now: number): boolean {
  const ahead = Number(cell.padEnd(13, "0")) - now;
  return /^\d{10}(\d{3})?$/.test(cell) && ahead > 0 && ahead < 3650 * DAY_MS;
}

export function meansNever(cell: string): boolean {
  return /^(never( expires)?|forever|permanent(ly)?|indefinite(ly)?|unlimited|none|no expir(y|ation))\.?$/i.test(cell);
}

export function isLength(cell: string): boolean {
  return /^(never|forever|permanent)$/i.test(cell) || readDuration(cell)?.ok === true;
}

/** As printed on a card: `03/29`, `3/2029`, `Mar-29`. */
export function isMonthAndYear(cell: string): boolean {
  return /^(\d\d?|[a-z]{3}) ?[/-] ?(20)?\d\d$|^20\d\d-\d\d$/i.test(cell);
}

export function yesOrNo(cell: string): boolean | undefined {
  if (/^(y|yes|true|1|x|add|✓|ja|oui|s[ií]|sim|tak|так|да)$/i.test(cell)) return true;
  return /^(|n|no|false|0|nein|nee|non|não|nie|ні|нет)$/i.test(cell) ? false : undefined;
}
