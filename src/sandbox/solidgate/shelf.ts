import type { Switches } from "./types.ts";

export interface Numbered {
  /** Rises with each thing stored, and is never reused. */
  serial: number;
}

export interface PageQuery<T> {
  order: Switches["order"];
  size: number;
  /** The serial that ended the previous page. */
  after: number | null;
  where: (row: T) => boolean;
}

export interface ShelfPage<T> {
  rows: T[];
  cursor: string | null;
}

const RANKS: Record<Switches["order"], (serial: number) => number> = {
  "oldest-first": (serial) => serial,
  "newest-first": (serial) => -serial,
  // Multiplying by an odd number permutes the 32-bit integers, so no two rows tie.
  shuffled: (serial) => Math.imul(serial, 0x9e3779b1),
};

/** Rows that can be paged. A row's rank depends only on its serial, so cursors survive inserts and deletes. */
export class Shelf<T extends Numbered> {
  readonly #rows: T[];
  #sortedBy: Switches["order"] | null = null;

  constructor(rows: readonly T[] = []) {
    this.#rows = [...rows];
  }

  add(row: T): void {
    this.#rows.push(row);
    if (this.#sortedBy !== "oldest-first") this.#sortedBy = null;
  }

  page({ order, size, after, where }: PageQuery<T>): ShelfPage<T> {
    const rank = RANKS[order];
    if (this.#sortedBy !== order) this.#rows.sort((a, b) => rank(a.serial) - rank(b.serial));
    this.#sortedBy = order;

    const rows: T[] = [];
    let last = 0;
    for (let index = after === null ? 0 : this.#indexAfter(after, rank); index < this.#rows.length; index++) {
      const row = this.#rows[index];
      if (!row || !where(row)) continue;
      if (rows.length === size) return { rows, cursor: Buffer.from(`after:${last}`).toString("base64") };
      rows.push(row);
      last = row.serial;
    }
    return { rows, cursor: null };
  }

  #indexAfter(serial: number, rank: (serial: number) => number): number {
    let low = 0;
    let high = this.#rows.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (rank(this.#rows[middle]?.serial ?? 0) <= rank(serial)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** The serial in a cursor, or NaN if `page` did not make it. */
export function readCursor(cursor: string): number {
  return Number(/^after:(\d+)$/.exec(Buffer.from(cursor, "base64").toString())?.[1]);
}
