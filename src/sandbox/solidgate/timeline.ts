export interface Times {
  createdAt: number;
  updatedAt: number;
}

export interface PeriodQuery {
  by: keyof Times;
  from: number;
  /** The first moment that is left out. */
  before: number;
  size: number;
  cursor: string | undefined;
  isNewestFirst: boolean;
}

interface Slot<Row> {
  row: Row;
  serial: number;
}

export const CURSOR = /^-?[\d.]+:\d+$/;

/** The rows of one report, each in its latest state. A page costs no more for the rows that are outside it. */
export class Timeline<Row extends Times> {
  readonly #slots = new Map<string, Slot<Row>>();
  readonly #sorted: Record<keyof Times, Slot<Row>[]> = { createdAt: [], updatedAt: [] };
  readonly #isSorted = { createdAt: true, updatedAt: true };

  get(key: string): Row | undefined {
    return this.#slots.get(key)?.row;
  }

  /** Fills in the times that a row leaves out. One that has been put before keeps its age, and is updated now. */
  dated<Given extends Partial<Times>>(key: string, given: Given, now: number): Given & Times {
    const earlier = this.get(key);
    const createdAt = given.createdAt ?? earlier?.createdAt ?? now;
    return { ...given, createdAt, updatedAt: given.updatedAt ?? (earlier ? now : createdAt) };
  }

  put(key: string, row: Row): void {
    this.#isSorted.createdAt = false;
    this.#isSorted.updatedAt = false;
    const earlier = this.#slots.get(key);
    if (earlier) {
      earlier.row = row;
      return;
    }
    const slot = { row, serial: this.#slots.size };
    this.#slots.set(key, slot);
    this.#sorted.createdAt.push(slot);
    this.#sorted.updatedAt.push(slot);
  }

  /** A cursor names the place between two rows, so it outlasts whatever is put meanwhile. */
  page({ by, from, before, size, cursor, isNewestFirst }: PeriodQuery): { rows: Row[]; cursor: string | null } {
    const slots = this.#sorted[by];
    if (!this.#isSorted[by]) slots.sort((a, b) => a.row[by] - b.row[by] || a.serial - b.serial);
    this.#isSorted[by] = true;

    let [start, end] = [this.#indexOf(by, from, 0), this.#indexOf(by, before, 0)];
    if (cursor !== undefined) {
      const [time = 0, serial = 0] = cursor.split(":").map(Number);
      const index = this.#indexOf(by, time, serial);
      [start, end] = isNewestFirst ? [start, Math.min(end, index)] : [Math.max(start, index), end];
    }
    const edge = isNewestFirst ? Math.max(start, end - size) : Math.min(end, start + size);
    const page = isNewestFirst ? slots.slice(edge, end).reverse() : slots.slice(start, edge);
    const next = end - start > size ? slots[edge] : undefined;
    return { rows: page.map(({ row }) => row), cursor: next ? `${next.row[by]}:${next.serial}` : null };
  }

  /** Of the first row that is not before that time and serial. */
  #indexOf(by: keyof Times, time: number, serial: number): number {
    const slots = this.#sorted[by];
    let [low, high] = [0, slots.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const slot = slots[middle];
      if (slot && (slot.row[by] - time || slot.serial - serial) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
