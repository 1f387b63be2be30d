import { detectField } from "../../../../core/domain/parse-value.ts";
import { giveWay } from "../../../../core/jobs/give-way.ts";
import { addressField, isAddress, isDate, isLength } from "../../columns/shapes.ts";
import { cited, MAX_CELL_LENGTH } from "../../wording.ts";
import type { Row, Table } from "../table.ts";
import { readingOf, type Text } from "./encoding.ts";

const COMMENT = /^([#;]|```)/;
const LINE = /([^\r\n]*)(?:\r\n?|\n|$)/g;

const SEPARATORS = /[\s,;]+/;
/** As a mail program copies its recipients: `A Name <a@example.com>; "Name, B" <b@example.com>`. */
const RECIPIENT = /(?:^|[,;]) *(?:"[^"@]{0,100}" *|[^"@<>,;]{0,100})<([^\s<>]{1,200})>/g;
/** Words that set an end. In a note they would leave the entry permanent. */
const SETS_AN_END =
  /^(?:today|tonight|(?:for )?(?:\d+|an?|one|two) ?(?:hour|day|week|month|year)s?$)|\b(?:until|till?|tomorrow|temporarily|for now|\d+[hdwy]$)\b/i;

/**
 * Three or more addresses of one kind, and nothing else. Two could as well be a value and its author, unless they are
 * written as recipients.
 */
export function isOneLineList(sample: string): boolean {
  if (/[\r\n]/.test(sample.trim())) return false;
  const words = withoutNames(sample).split(SEPARATORS, 100).filter(Boolean);
  const fewest = sample.match(RECIPIENT)?.length === 2 ? 2 : 3;
  const [field, ...others] = new Set(words.map(addressField));
  return words.length >= fewest && field !== undefined && others.length === 0;
}

function withoutNames(line: string): string {
  return line.replace(RECIPIENT, " $1");
}

export function oneLineTable({ utf8, encoding }: Text): Table {
  async function* rows(): AsyncGenerator<Row> {
    let number = 0;
    for (const [word] of withoutNames(utf8.toString()).matchAll(/[^\s,;]+/g)) yield { number: ++number, cells: [word] };
  }
  return { rows: rows(), delimited: false, reading: () => readingOf("text, on one line", encoding) };
}

/** One value a line, with `#` or `;` comments. Where most lines go on after an address, spaces separate columns. */
export function plainTable({ utf8, encoding }: Text, sample: string): Table {
  const sampled = sample.split(/[\r\n]+/, 100).map((line) => withoutComment(line.trim().slice(0, MAX_CELL_LENGTH)));
  const lines = sampled.filter((line) => line !== "" && !COMMENT.test(line));
  const isSpaced = lines.filter(spacedCells).length > lines.length / 2;
  let comments = 0;

  async function* rows(): AsyncGenerator<Row> {
    let number = 0;
    for (const [, raw = ""] of utf8.toString().matchAll(LINE)) {
      await giveWay();
      number += 1;
      const line = raw.trim();
      if (COMMENT.test(line)) comments += 1;
      else if (line !== "" && line !== '""') {
        const text = withoutComment(line.slice(0, MAX_CELL_LENGTH + 1));
        const cells = isSpaced && spacedCells(text);
        yield cells ? spacedRow(number, cells) : rowOf(number, text);
      }
    }
  }

  const format = `text, ${isSpaced ? "separated by spaces" : "one value a line"}`;
  return { rows: rows(), delimited: false, reading: () => readingOf(format, encoding, comments) };
}

/** An address, a time if one follows, and the rest. A second address may end a range, so that line stays whole. */
function spacedCells(line: string): string[] | undefined {
  const [address = "", ...words] = line.split(/\s+/);
  if (words.length === 0 || !isAddress(address) || /^[-/]\s*\d/.test(words.join(" ")) || words.some(isAddress))
    return undefined;
  const isTime = (text: string): boolean => isDate(text) || isLength(text);
  const length = [4, 3, 2, 1].find((count) => isTime(words.slice(0, count).join(" "))) ?? 0;
  return [address, words.slice(0, length).join(" "), words.slice(length).join(" ")];
}

function spacedRow(number: number, cells: string[]): Row {
  const [, time, note = ""] = cells;
  if (time !== "" || !SETS_AN_END.test(note)) return { number, cells };
  const fault = `${cited(note)} may hold an expiry. Put one straight after the value: 2031-03-15, 30d or never.`;
  return { number, cells, fault };
}

function withoutComment(line: string): string {
  // An id or a name may hold these marks (`shop #12`), so after one they count only when they stand apart.
  const [, before] = /^([^#;]+)[#;]/.exec(line) ?? [];
  if (before === undefined) return line;
  if (detectField(before)) return before.trim();
  return /^"(?:[^"]|"")*"$/.test(line) ? line : line.replace(/\s(;.*|#(\s.*)?)$/, "").trim();
}

/** A spreadsheet with one column is saved without delimiters, but still with quotes. */
function rowOf(number: number, text: string): Row {
  const [, inner] = /^"((?:[^"]|"")*)"$/.exec(text) ?? [];
  if (inner !== undefined) return { number, cells: [inner.replaceAll('""', '"').trim()] };
  if (/^"[^"]*$|^[^"]*"$/.test(text)) return { number, cells: [text], fault: "The line has a quote with no partner." };
  return { number, cells: [text] };
}
