import { format, getFormatDateInfo, isDateFormat, isValidFormat } from "numfmt";
import { wallClockOfSerial } from "../../rows/dates.ts";
import { type Archive, damaged } from "./archive.ts";

/** Turns a cell's number into the text that the person meant by it. */
export type NumberStyle = (number: number) => string;

/** Spreadsheets keep 15 digits and make zeros of the rest. */
const FIRST_ROUNDED = 1e15;
const DAYS_FROM_1900_TO_1904 = 1462;
const MAX_STYLES = 65_536;
const MAX_FORMAT_LENGTH = 255;

/** The rounded ones come out as a spreadsheet shows them, by which the reader knows that digits are lost. */
export function plainNumber(number: number): string {
  return Math.abs(number) < FIRST_ROUNDED ? String(number) : number.toExponential(2).toUpperCase();
}

/** By the index that cells give in their `s` attribute. */
export async function readStyles(archive: Archive, path: string, from1904: boolean): Promise<NumberStyle[]> {
  const epoch = from1904 ? DAYS_FROM_1900_TO_1904 : 0;
  const custom = new Map<number, NumberStyle>();
  const styles: NumberStyle[] = [];
  let inCellStyles = false;
  await archive.read(path, {
    open(tag, { numFmtId = "0", formatCode = "" }): void {
      const id = Number(numFmtId);
      if (tag === "cellXfs") inCellStyles = true;
      if (tag === "numFmt" && styles.length === 0) custom.set(id, styleOf(formatCode, epoch));
      if (tag === "xf" && inCellStyles) styles.push(custom.get(id) ?? builtInStyle(id, epoch));
      if (styles.length > MAX_STYLES || custom.size > MAX_STYLES) throw damaged();
    },
    close(tag): void {
      if (tag === "cellXfs") inCellStyles = false;
    },
  });
  return styles;
}

function builtInStyle(id: number, epoch: number): NumberStyle {
  if (id === 17) return monthStyle(epoch);
  const isEastAsianDate = (id >= 27 && id <= 31) || id === 36 || (id >= 50 && id <= 58);
  return (id >= 14 && id <= 16) || id === 22 || isEastAsianDate ? dateStyle(id === 22, epoch) : plainNumber;
}

function styleOf(code: string, epoch: number): NumberStyle {
  if (code.length > MAX_FORMAT_LENGTH || !isValidFormat(code)) return plainNumber;
  if (isDateFormat(code)) {
    const { year, month, day, hours } = getFormatDateInfo(code);
    return year && month && !day ? monthStyle(epoch) : dateStyle(hours, epoch);
  }
  // `000000` restores an id's leading zeros. Thousands separators and decimals are only decoration.
  if (!/^[^.,%]*00[^.,%]*$/.test(code)) return plainNumber;
  return (number) => (Number.isInteger(number) && number < FIRST_ROUNDED ? format(code, number) : plainNumber(number));
}

/** A cell that shows only a month, as a card's expiry does, must not pass for the first day of it. */
function monthStyle(epoch: number): NumberStyle {
  return (number) => wallClockOfSerial(number + epoch, false)?.slice(0, 7) ?? plainNumber(number);
}

function dateStyle(showsTime: boolean, epoch: number): NumberStyle {
  return (number) => wallClockOfSerial(number + epoch, showsTime) ?? plainNumber(number);
}
