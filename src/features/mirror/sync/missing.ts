import type { Mirrored } from "../state.ts";

/** So many missing entries in a row that are really gone show that the pages can be believed. */
export const SAMPLE_SIZE = 20;
/** A prime, so that the entries asked for first are spread over the whole list. */
const STRIDE = 7_919;

/** The entries that a sweep did not see, and that are still to be asked for. */
export class MissingEntries {
  private asked = 0;
  private goneInARow = 0;

  constructor(readonly rows: Mirrored[]) {}

  /** `isListed` asks the gateway. If it throws, the entry stays to be asked for. Undefined if there is none left. */
  async askForOne(isListed: (row: Mirrored) => Promise<boolean>): Promise<boolean | undefined> {
    const index = (this.asked * STRIDE) % this.rows.length;
    const row = this.rows[index];
    if (row === undefined) return undefined;
    const answer = await isListed(row);
    this.rows.splice(index, 1);
    this.asked += 1;
    this.goneInARow = answer ? 0 : this.goneInARow + 1;
    return answer;
  }

  /** Whether a second read of that many pages may stand for asking after the rest, and is the quicker way. */
  isWorthRereading(pages: number): boolean {
    return this.goneInARow >= SAMPLE_SIZE && this.rows.length > pages;
  }
}
