import type { Destination } from "../../core/domain/entry.ts";
import type { Expiry } from "../../core/domain/expiry.ts";
import type { Field, Value } from "../../core/domain/value.ts";
import type { Meaning } from "./columns/meanings.ts";

export interface ImportOptions {
  /** For rows that name no list. */
  destination: Destination;
  /** The values are to be taken off their lists, so the rows' expiries and descriptions do not matter. */
  isRemoval?: boolean;
  /** Detected unless chosen. */
  field?: Field;
  /** For rows that give no expiry. */
  expiry: Expiry;
  /** For rows that give no description. */
  description: string | null;
  /** For dates without a zone; a date alone is the end of that day there. Solidgate's `expired_at` is always UTC. */
  timeZone: string;
  now: number;
  /** A sheet's name, or its number among the visible ones. */
  sheet?: string | number;
  columns?: ColumnChoice[];
}

/** What the person says that a column means. */
export interface ColumnChoice {
  /** Its heading, or its position: `C` or `column C`. */
  name: string;
  meaning: Meaning;
}

/** A problem comes with a survey where choosing the columns or the sheet could settle it. */
export type ImportOutcome = { ok: true; value: ImportFile } | { ok: false; problem: string; survey?: Survey };

/** What a person needs to choose a file's columns. It holds no card number, so it may be stored and shown. */
export interface Survey {
  sheets: string[];
  /** The number of the sheet that the columns are in, from 1. */
  sheet: number;
  isSheetInDoubt: boolean;
  columns: SurveyedColumn[];
}

export interface SurveyedColumn {
  letter: string;
  heading: string;
  /** What a choice can call it: its heading, if that names no other. */
  name: string;
  sample: string[];
  /** How it was read, or the best reading if it is in doubt. */
  meaning: Meaning;
  isInDoubt: boolean;
}

export interface ImportFile {
  /** Short plain-text lines that say how the file was read. */
  reading: string[];
  survey: Survey;
  rows: ImportRow[];
  skipped: SkippedRow[];
}

export interface ImportRow extends Value {
  /** As the person's spreadsheet or editor numbers it. */
  row: number;
  destination: Destination;
  expiry: Expiry;
  description: string | null;
}

export interface SkippedRow {
  row: number;
  kind: "repeated" | "invalid" | "listed" | "risky";
  /** Empty when it held a card number. */
  value: string;
  reason: string;
}
