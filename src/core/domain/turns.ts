import type { ChangeRequest } from "./change.ts";
import { inEveryField } from "./erasure.ts";
import { type Item, type NewItem, numbered } from "./item.ts";

/** A place in the queue for a value. */
export type ValueQueueSlot = Pick<Item, "position" | "value">;

/** An erasure queues under every field, so that no change to the same text runs beside it and loses its records. */
export function turnsOf(ask: ChangeRequest, items: readonly Item[]): readonly ValueQueueSlot[] {
  if (ask.kind !== "erase") return items;
  return numbered(items.flatMap(({ value }) => inEveryField(value)).map((value): NewItem => ({ value, plan: null })));
}
