import pLimit from "p-limit";

const EXPORTS_AT_ONCE = 2;

/** Bounds the memory that exports take in this process: one for each person, and only a few running. */
export class ExportQueue {
  private readonly people = new Set<string>();
  private readonly inTurn = pLimit(EXPORTS_AT_ONCE);

  has(userId: string): boolean {
    return this.people.has(userId);
  }

  /** Calls `greet` at once, and `work` when there is room. */
  async run(userId: string, greet: (mustWait: boolean) => Promise<void>, work: () => Promise<void>): Promise<void> {
    this.people.add(userId);
    try {
      await greet(this.people.size > EXPORTS_AT_ONCE);
      await this.inTurn(work);
    } finally {
      this.people.delete(userId);
    }
  }
}
