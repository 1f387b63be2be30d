/** A row with something in it. */
export interface Row {
  /** As the person's spreadsheet or editor numbers it. */
  number: number;
  /** Trimmed. */
  cells: string[];
  /** Why the cells cannot be trusted. */
  fault?: string;
}

/** What every format is reduced to: a text file, or one sheet of a workbook. */
export interface Table {
  /** A sheet's name. */
  name?: string;
  /** The headings, where the format keeps them apart from the rows. */
  keys?: string[];
  /** Can be read once. */
  rows: AsyncGenerator<Row>;
  /** Whether only delimiters keep cells in their columns, so that a stray one shifts the rest. */
  delimited: boolean;
  /** How it was read. Complete once the rows have been. */
  reading(): string[];
  /** By column, the lowest run of rows that are merged into one cell. Complete once the rows have been read. */
  merged?: Map<number, { top: number; bottom: number }>;
}
