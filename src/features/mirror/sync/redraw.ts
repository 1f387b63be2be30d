import type { NewEvent } from "../../../core/domain/audit.ts";
import type { Tables } from "../../../core/store/store.ts";
import { NoticeTable } from "../../../slack/store/notices.ts";

/** Past this, the edits of old messages would use up Slack's rate limit just when the alarm needs it. */
const MOST_EDITS_FOLLOWED = 20;

/** A request says how its values stand now, and a change's message what became of its entries. These events outdate both. */
export async function redrawOutdated(tables: Tables, events: readonly NewEvent[], now: number): Promise<void> {
  const { changes } = tables;
  const notices = tables.of(NoticeTable);
  const keysOf = (some: readonly NewEvent[]): string[] => some.flatMap(({ valueKey }) => valueKey ?? []);
  for (const id of await changes.requesting(keysOf(events))) await notices.redraw(id, now);
  const edits = events.filter(({ type }) => type !== "removal_withdrawn");
  // A message that never told of a removal is left as it is, so withdrawals cost no more calls than the removals did.
  const withdrawals = events.filter(({ type }) => type === "removal_withdrawn");
  const showing = await changes.showing(
    keysOf(edits.length > MOST_EDITS_FOLLOWED ? withdrawals : [...edits, ...withdrawals]),
  );
  await notices.add(
    showing.map((changeId) => ({ kind: "aged", changeId })),
    now,
  );
}

/** Has an alarm posted, or redrawn as it now stands. */
export function queueAlarm(tables: Tables, alarmId: string, now: number): Promise<void> {
  return tables.of(NoticeTable).addOnce(alarmId, { kind: "outside_edits", alarmId }, now);
}
