import type { Entry } from "./entry.ts";

/** An entry that the bot added or removed. */
export interface OwnEntry {
  ref: string;
  valueKey: string;
  entry: Entry;
  addedBy: string | null;
  authorId: string | null;
  addedAt: number | null;
  /** Set for a block with an end, until it is removed. */
  blockEndsAt: number | null;
  remindAt: number | null;
  reminderId: string | null;
  removedBy: string | null;
  removedAt: number | null;
}
