import type { NewEvent } from "../domain/audit.ts";
import type { Tables } from "../store/store.ts";

/** A request says how its values stand now, and a change's message when its entries end. Outside edits outdate both. */
export async function redrawOutdated(
  { changes, notices }: Tables,
  events: readonly NewEvent[],
  now: number,
): Promise<void> {
  const keysOf = (some: readonly NewEvent[]): string[] => some.flatMap(({ valueKey }) => valueKey ?? []);
  for (const id of await changes.requesting(keysOf(events))) await notices.redraw(id, now);
  const showing = await changes.showing(keysOf(events.filter(({ type }) => type === "edited_outside")));
  await notices.add(
    showing.map((changeId) => ({ kind: "aged", changeId })),
    now,
  );
}
