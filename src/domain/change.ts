import type { Totals } from "../store/items.ts";
import type { Change, Item, Plan, Status } from "../store/records.ts";
import type { List } from "./entry.ts";
import { MINUTE_MS } from "./expiry.ts";

/** The most values that a person can type into one change or lookup. Longer changes come from files and buttons. */
export const MAX_VALUES = 100;
export const UNDO_WINDOW_MS = 10 * MINUTE_MS;
/** How long a change keeps trying, with no value getting through, before it fails. */
export const PATIENCE_MS = 15 * MINUTE_MS;
/** How many values one message of a confirmation holds. */
export const RESULTS_PER_NOTICE = 15;

/** How many values of a long change its card shows. */
export const SAMPLE_OF_A_LONG_CHANGE = 10;

/** How often the card of a change that is still going on is redrawn. */
export const REDRAW_EVERY_MS = 3_000;

/** A request's card is sure to have room for this many values. */
export const MOST_VALUES_WITHOUT_A_FILE = 10;

export type NewItem = Pick<Item, "value" | "plan">;

/** A long change is never held in memory whole, and queues for its values a batch at a time so as to hold up nobody. */
export function isLong({ size }: Pick<Change, "size">): boolean {
  return size > MAX_VALUES;
}

export function isFinished(status: Status): boolean {
  return status === "applied" || status === "partly_applied" || status === "failed";
}

/** The lists that a plan writes to. */
export function listsOf(plan: Plan | null): List[] {
  return plan?.kind === "add" ? [plan.list] : (plan?.entries.map(({ list }) => list) ?? []);
}

export function createdCount({ added = 0, extended = 0 }: Totals): number {
  return added + extended;
}

export function numbered(items: readonly NewItem[], from = 0): Item[] {
  return items.map(({ value, plan }, index) => ({
    position: from + index,
    value,
    plan,
    standing: null,
    progress: null,
    outcome: null,
  }));
}
