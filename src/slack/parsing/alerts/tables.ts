// A table is rewritten as "heading: cell" lines, so that each cell is read with its own column's heading.
import { isIdLabel } from "./ids.ts";

/** No label reaches across an empty line. */
export const APART = "\n\n";

const RULE = /^[\s|│+:=─━┼├┤┌┐└┘┬┴-]+$/;
const BARS = /[|│]/;
/** Prose has these too, so they part cells only under a line of headings. */
const WEAK_DELIMITERS = [/ {2,}/, /,/, /;/, / /];

export function fromRows(rows: readonly string[][]): string {
  let headings: string[] = [];
  const lines = rows.flatMap((row, index) => {
    const [first = "", second = ""] = row;
    const isHeadings = row.every(isHeading);
    if (isHeadings && (index === 0 || row.every((cell) => /^\*.+\*:?$/.test(cell)))) {
      headings = row.map(bare);
      return row;
    }
    const isPair = row.length === 2 && isHeading(first) && (headings.length !== 2 || isIdLabel(bare(first)));
    if (isPair) return `${bare(first)}: ${second}`;
    return row.length === headings.length ? row.map((cell, column) => underHeading(headings[column], cell)) : row;
  });
  return lines.join(APART);
}

/** Finds the tables that are drawn with bars, spaces or commas, and leaves the other lines as they are. */
export function withTablesPaired(text: string): string {
  const lines = text.split("\n");
  const result: string[] = [];
  for (let at = 0; at < lines.length; ) {
    const line = lines[at] ?? "";
    const delimiter = BARS.test(line) ? BARS : WEAK_DELIMITERS.find((each) => isHeadingLine(line, each));
    const rows: string[][] = [];
    for (; delimiter && at < lines.length; at++) {
      const row = lines[at] ?? "";
      if (RULE.test(row)) continue;
      if (!delimiter.test(row.trim())) break;
      rows.push(cellsOf(row, delimiter));
    }
    result.push(rows.length > 0 ? `\n${fromRows(rows)}\n` : (lines[at++] ?? ""));
  }
  return result.join("\n");
}

function isHeadingLine(line: string, delimiter: RegExp): boolean {
  const cells = cellsOf(line, delimiter);
  const names = cells.map(bare);
  const hasLabel =
    delimiter.source === " "
      ? names.some((name) => isIdLabel(name) && name.includes("_")) && names.every((name) => /^\w+$/.test(name))
      : names.some((name) => isIdLabel(name) || /^(?:\w+[ _])?e-?mail$/i.test(name));
  return cells.length > 1 && hasLabel && cells.every((cell) => isHeading(cell) && !cell.includes(":"));
}

function cellsOf(line: string, delimiter: RegExp): string[] {
  const inner = line.trim().replace(/^[|│](.*)[|│]$/, "$1");
  return inner.split(delimiter).map((cell) => cell.trim());
}

function underHeading(heading: string | undefined, cell: string): string {
  return heading && cell ? `${heading}: ${cell}` : cell;
}

function isHeading(cell: string): boolean {
  return /^(?:[\p{L} _./()#%$€-]|3DS){0,40}$/u.test(bare(cell));
}

function bare(cell: string): string {
  return cell.length > 80 ? cell : cell.replace(/^[\s*_`"]+|[\s*_`":]+$/g, "");
}
