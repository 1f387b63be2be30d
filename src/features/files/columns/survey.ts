import { maskCardNumbers } from "../../../core/domain/card-numbers.ts";
import { oneLine } from "../../../core/domain/text.ts";
import { FIELD_NOUNS, type Field } from "../../../core/domain/value.ts";
import type { OpenTable } from "../formats/sheet-choice.ts";
import type { Table } from "../formats/table.ts";
import { shown } from "../rows/cells.ts";
import type { Survey } from "../types.ts";
import { cited, columnLetters, listed } from "../wording.ts";
import { columnNamed } from "./choices.ts";
import { type Column, isValueColumn, labelsOf } from "./column.ts";
import { isField } from "./meanings.ts";

const CELLS_SHOWN = 3;
const DOUBTS_SHOWN = 5;

export function surveyOf({ table, layout: { columns }, rivals }: OpenTable, tables: Table[]): Survey {
  return {
    sheets: tables.map(({ name = "" }) => maskCardNumbers(oneLine(name.slice(0, 100)))),
    sheet: tables.indexOf(table) + 1,
    isSheetInDoubt: rivals.length > 0,
    columns: columns.map((column) => {
      const heading = shown(column.heading.text);
      const named = columnNamed(columns, heading);
      const letter = columnLetters(column.index);
      return {
        letter,
        heading,
        name: named.ok && named.value === column ? heading : `column ${letter}`,
        sample: [...new Set(column.sample)].slice(0, CELLS_SHOWN).map(shown).filter(Boolean),
        meaning: column.meaning ?? "ignore",
        isInDoubt: column.doubt !== undefined,
      };
    }),
  };
}

/** What the person has to settle before the table can be read, if anything. */
export function questionAbout(
  { layout: { columns }, rivals }: OpenTable,
  field: Field | undefined,
): string | undefined {
  const doubts = [...new Set(columns.flatMap(({ doubt }) => doubt ?? []))].slice(0, DOUBTS_SHOWN);
  if (doubts.length === 0 && !columns.some(isValueColumn)) doubts.push(whyNoValues(columns, field));
  if (rivals.length > 0) {
    doubts.unshift(`Any of the sheets ${listed(rivals.map(({ name = "" }) => cited(name)))} could be meant.`);
  }
  return doubts.length > 0 ? doubts.join(" ") : undefined;
}

function whyNoValues(columns: Column[], chosen: Field | undefined): string {
  if (columns.some(({ isChosen }) => isChosen)) return "No column is left to hold the values.";
  if (!chosen) {
    return "No column of customers' emails or IP addresses was found. For other values, choose the payment field or name the column.";
  }
  const named = columns.filter(({ heading }) => isField(heading.plainly));
  const advice = named.length > 0 ? ` Leave the field open to read ${labelsOf(named)}.` : "";
  return `No column holds the chosen field, ${FIELD_NOUNS[chosen]}.${advice}`;
}
