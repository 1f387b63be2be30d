import type { Entry } from "./entry.ts";
import { DAY_MS, MINUTE_MS } from "./expiry.ts";

/** A block shorter than this gets no reminder. The minute spares one of exactly two days. */
const SHORTEST_BLOCK_TO_REMIND_OF_MS = 2 * DAY_MS + MINUTE_MS;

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

/** A block that is about to end, whoever made it. Its Extend button carries `ref`. */
export type ExpiringBlock = Pick<OwnEntry, "ref" | "entry" | "addedAt">;

export function remindAtOf(startsAt: number, endsAt: number | null): number | null {
  return endsAt !== null && endsAt - startsAt > SHORTEST_BLOCK_TO_REMIND_OF_MS ? endsAt - DAY_MS : null;
}
