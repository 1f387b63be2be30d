import type { Destination } from "../domain/entry.ts";
import type { Expiry } from "../domain/expiry.ts";
import type { Field } from "../domain/fields.ts";
import type { Value } from "../domain/value.ts";

export interface ImportOptions {
  /** For rows that name no list. */
  destination: Destination;
  /** Detected unless chosen. */
  field?: Field;
  /** For rows that give no expiry. */
  expiry: Expiry;
  /** For rows that give no description. */
  description: string | null;
  /** For dates without a zone; a date alone is the end of that day there. Solidgate's `expired_at` is always UTC. */
  timeZone: string;
  now: number;
}

export interface ImportFile {
  /** Short plain-text lines that say how the file was read. */
  reading: string[];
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
  kind: "repeated" | "invalid";
  /** Empty when it held a card number. */
  value: string;
  reason: string;
}
