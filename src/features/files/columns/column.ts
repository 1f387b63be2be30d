import { listed } from "../wording.ts";
import type { Heading } from "./headings.ts";
import { holdsValues, type Meaning } from "./meanings.ts";

export interface Column {
  index: number;
  /** Its text is empty where there is none. */
  heading: Heading;
  /** How messages name it. */
  label: string;
  /** Its first cells that are not blank. */
  sample: string[];
  /** Whether some of those first rows leave it blank. */
  hasGaps: boolean;
  /** Undefined until something accounts for the column. While there is a doubt, it is only the best reading. */
  meaning?: Meaning;
  /** Why the person has to say what it means. */
  doubt?: string;
  /** Whether the person has said so. */
  isChosen?: boolean;
}

export function isValueColumn({ meaning }: Column): boolean {
  return holdsValues(meaning);
}

export function isUsed({ meaning }: Column): boolean {
  return meaning !== undefined && meaning !== "ignore";
}

export function undecided(columns: Column[]): Column[] {
  return columns.filter(({ meaning }) => meaning === undefined);
}

export function ask(column: Column, best: Meaning, doubt: string): void {
  column.meaning = best;
  column.doubt = doubt;
}

export function mostly({ sample }: Column, test: (cell: string) => unknown): boolean {
  let fitting = 0;
  for (const [seen, cell] of sample.entries()) {
    if (test(cell)) fitting += 1;
    if (fitting >= sample.length / 2) return true;
    if (seen + 1 - fitting > sample.length / 2) break;
  }
  return false;
}

export function labelsOf(columns: Column[]): string {
  return listed(columns.map(({ label }) => label));
}
