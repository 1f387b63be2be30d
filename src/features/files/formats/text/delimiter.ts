import { isKnownHeading } from "../../columns/headings.ts";
import { isAddress } from "../../columns/shapes.ts";

export const DELIMITER_NAMES = new Map([
  ["\t", "tabs"],
  [";", "semicolons"],
  [",", "commas"],
  ["|", "vertical bars"],
]);

const LINES_SAMPLED = 200;
const QUOTED_CELL = /(?<=^|[\t;,|] ?)"(?:[^"]|"")*"/gm;

/** Undefined for one value a line. */
export function findDelimiter(sample: string): string | undefined {
  const lines = sample
    .replace(QUOTED_CELL, (cell) => cell.replace(/[\t;,|\r\n]/g, " "))
    .split(/[\r\n]+/)
    .filter((line) => !/^\s*($|```|#[\s#]|; [^;]*$)/.test(line))
    .slice(0, LINES_SAMPLED);
  const [best] = [...DELIMITER_NAMES.keys()]
    .map((delimiter) => ({ delimiter, headings: mostHeadings(lines, delimiter), share: shareOf(lines, delimiter) }))
    .filter(
      ({ delimiter, headings, share }) =>
        headings > 1 || share > (headings === 1 ? 0.25 : 0.5) || followsAnAddress(lines, delimiter),
    )
    .sort((a, b) => b.headings - a.headings || b.share - a.share);
  return best?.delimiter;
}

/** A list in which only some values have a note. After a semicolon, that note is a comment. */
function followsAnAddress(lines: string[], delimiter: string): boolean {
  const splits = (line: string): boolean => line.includes(delimiter) && isAddress(line.split(delimiter, 1).join());
  return delimiter !== ";" && lines.some((line) => !/^[#;]/.test(line) && splits(line));
}

function mostHeadings(lines: string[], delimiter: string): number {
  const rows = lines.slice(0, 30).map((line) => line.split(delimiter, 100));
  return Math.max(0, ...rows.map((cells) => (cells.length > 1 ? cells.filter(isKnownHeading).length : 0)));
}

/** The share of lines that the delimiter splits, leaving aside whatever a plain list would call a comment. */
function shareOf(lines: string[], delimiter: string): number {
  const uncommented = lines.filter((line) => !/^[#;]/.test(line));
  const split = (uncommented.length > 0 ? uncommented : lines.filter((line) => !/^[#;][^\t;,|]*$/.test(line))).map(
    (line) => line.replace(/\s(#\s.*|;[^;]*)$/, "").includes(delimiter),
  );
  return split.filter(Boolean).length / Math.max(split.length, 1);
}
