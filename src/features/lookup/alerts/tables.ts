// A table is rewritten as "heading: cell" lines, so that each cell is read with its own column's heading.
import { isIdLabel } from "./ids.ts";

/** No label reaches across an empty line. */
export const APART = "\n\n";

const RULE = /^[\s|│+:=─━┼├┤┌┐└┘┬┴-]+$/;
const BARS = /[|│]/;
const SPACES = / {2,}/;
/** Prose has these too, so they part cells only under a line of headings. */
const WEAK_DELIMITERS = [SPACES, /,/, /;/, / /];

export function fromRows(rows: readonly string[][]): string {
  let headings: string[] = [];
  const lines = rows.flatMap((row, index) => {
    const [first = "", second = ""] = row;
    // A grid of two columns, as a section's fields are, can start again with new headings.
    const mayHead = index === 0 || (row.length === 2 && !row.includes(""));
    if (mayHead && row.every(isHeading)) {
      headings = row.map(bare);
      return row;
    }
    const isPair = row.length === 2 && isHeading(first) && (isIdLabel(bare(first)) || !headings.some(isIdLabel));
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
      if (!delimiter.test(row)) break;
      rows.push((delimiter === SPACES && alignedCells(row, line)) || cellsOf(row, delimiter));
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

/** Where columns line up with their headings, an empty cell or a double space does not shift the others. */
function alignedCells(row: string, headingLine: string): string[] | undefined {
  const starts = [0, ...[...headingLine.matchAll(/(?<=\S {2,})\S/g)].map(({ index }) => index)];
  if (starts.some((start) => start > 0 && row.charAt(start - 1).trim() !== "")) return undefined;
  return starts.map((start, column) => row.slice(start, starts[column + 1]).trim());
}

function underHeading(heading: string | undefined, cell: string): string {
  return heading && cell ? `${heading}: ${cell}` : cell;
}

/** Words, with no number but one that has a unit, as in "Amount (30d)". */
function isHeading(cell: string): boolean {
  return /^(?:[\p{L} _./()#%$€-]|(?<![\p{L}\d_-])\d\d?(?:[dhm]|DS)\b){0,40}$/u.test(bare(cell));
}

function bare(cell: string): string {
  return cell.length > 80 ? cell : cell.replace(/^[\s*_`"]+|[\s*_`":]+$/g, "");
}
