import { detectField } from "../../domain/value.ts";
import { Pacer } from "../pacer.ts";
import type { Row, Table } from "../table.ts";
import { figure, MAX_CELL_LENGTH } from "../wording.ts";
import type { Text } from "./encoding.ts";

const LINE = /([^\r\n]*)(?:\r\n?|\n|$)/g;

/** One value a line, with `#` or `;` comments. */
export function plainTable({ utf8, encoding }: Text): Table {
  let comments = 0;

  async function* rows(): AsyncGenerator<Row> {
    const pacer = new Pacer();
    let number = 0;
    for (const [, raw = ""] of utf8.toString().matchAll(LINE)) {
      if (pacer.due) await pacer.pause();
      number += 1;
      const line = raw.trim();
      if (/^([#;]|```)/.test(line)) comments += 1;
      else if (line !== "" && line !== '""') yield rowOf(number, withoutComment(line.slice(0, MAX_CELL_LENGTH + 1)));
    }
  }

  return {
    rows: rows(),
    delimited: false,
    reading: () => [
      "Format: text, one value a line",
      `Encoding: ${encoding}`,
      ...(comments > 0 ? [`Comment lines passed over: ${figure(comments)}`] : []),
    ],
  };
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
