import { MEGABYTE } from "../../core/input/files.ts";

/** Rows of data: a title, the header, comments and empty rows do not count. */
export const MAX_ROWS = 100_000;

/** A row gives one value for each value column, and memory grows with values. */
export const MAX_VALUES = 200_000;

export const MAX_COLUMNS = 500;

/** What the parts of an xlsx file may add up to. 100,000 rows of a dozen columns unpack to about half of it. */
export const MAX_UNPACKED_BYTES = 100 * MEGABYTE;

/** The text of an xlsx file's cells, which is the one part that has to be held whole. */
export const MAX_TEXT_BYTES = 32 * MEGABYTE;

/** Refuses the whole file. The message is fit to show the person. */
export class Refusal extends Error {
  override readonly name = "Refusal";
}
