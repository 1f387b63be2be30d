// Reading the audit trail, newest first.

import type { AuditEvent, EventType } from "../../core/domain/audit.ts";
import { namingOnly } from "../../core/domain/value-history.ts";
import { inPages } from "../../core/jobs/give-way.ts";
import type { AuditTable, HistoryQuery } from "../../core/store/audit.ts";
import { CHUNK } from "../../core/store/items.ts";

export interface HistoryFilter {
  keys?: readonly string[];
  changeId?: string;
  /** `ids` are of people who have that email, where the history itself does not say so. */
  by?: { id: string } | { email: string; ids?: string[] };
  since?: number;
  before?: number;
}

/** The cursor of a first page. Any other is the `seq` of the last row shown. */
export const NEWEST = Number.MAX_SAFE_INTEGER;

/** Bookkeeping that an export keeps and a reader can do without. */
export const UNSHOWN_EVENTS: EventType[] = ["authorised", "finished"];

/** What has lately happened to these values. */
export function latestEvents(audit: AuditTable, keys: readonly string[], limit: number): Promise<AuditEvent[]> {
  return eventsOf(audit, { keys, without: UNSHOWN_EVENTS, limit });
}

/** With `keys`, no event names any other value. */
async function eventsOf(audit: AuditTable, query: HistoryQuery): Promise<AuditEvent[]> {
  const events = await audit.history(query);
  if (query.keys === undefined) return events;
  const items = await audit.itemsOf(query.keys, changeIdsOf(events));
  return events.map((event) => {
    const own = items.filter(({ changeId }) => changeId === event.changeId);
    return namingOnly(event, own);
  });
}

/** The request of each change that matches, and each matching event that belongs to no change. */
export async function rowsOf(
  audit: AuditTable,
  filter: HistoryFilter,
  cursor: number,
  limit: number,
): Promise<AuditEvent[]> {
  const { keys, by, since = 0, before = NEWEST } = filter;
  const last = cursor === NEWEST ? undefined : await audit.get(cursor);
  const below = last ?? { at: before, seq: 0 };
  const actorIds = by && (await actorsOf(audit, by));
  const found = keys
    ? await audit.rowsOfValues(keys)
    : await Promise.all((actorIds ?? [undefined]).map((actorId) => audit.rows({ actorId, since, below, limit })));
  return found
    .flat()
    .filter((row) => row.at >= since && newestFirst(below, row) < 0)
    .filter(({ actorId }) => actorIds === undefined || (actorId !== null && actorIds.includes(actorId)))
    .sort(newestFirst)
    .slice(0, limit);
}

/** Every event of all that matches. */
export async function* allEvents(audit: AuditTable, filter: HistoryFilter): AsyncGenerator<AuditEvent[]> {
  const { keys, changeId, by, since, before } = filter;
  if (changeId !== undefined) return yield* pages((cursor) => audit.ofChange(changeId, cursor, CHUNK));
  const everything = pages((cursor) => eventsOf(audit, { keys, before: cursor, limit: CHUNK }));
  if ((by ?? since ?? before) === undefined) return yield* everything;

  if (keys) {
    const wanted = new Set((await rowsOf(audit, filter, NEWEST, Infinity)).map(rowIdOf));
    for await (const events of everything) yield events.filter((event) => wanted.has(rowIdOf(event)));
    return;
  }
  for await (const rows of pages((cursor) => rowsOf(audit, filter, cursor, CHUNK))) {
    for (const row of rows) {
      if (row.changeId === null) yield [row];
      else yield* allEvents(audit, { changeId: row.changeId });
    }
  }
}

/** The id of each change that matches. */
export async function* allChanges(audit: AuditTable, filter: HistoryFilter): AsyncGenerator<string[]> {
  if (filter.changeId !== undefined) return yield [filter.changeId];
  for await (const rows of pages((cursor) => rowsOf(audit, filter, cursor, CHUNK))) yield changeIdsOf(rows);
}

/** A request is recorded before its author's email is. */
export async function withAuthorsEmails(audit: AuditTable, events: AuditEvent[]): Promise<AuditEvent[]> {
  const lacksEmail = ({ actorId, detail }: AuditEvent): boolean => actorId !== null && !detail.actorEmail;
  const changes = await audit.authorsOf(changeIdsOf(events.filter(lacksEmail)));
  const emails = new Map(changes.map(({ id, actor, actorEmail }) => [`${id} ${actor.id}`, actorEmail]));
  return events.map((event) => {
    const actorEmail = event.detail.actorEmail ?? emails.get(`${event.changeId} ${event.actorId}`);
    return { ...event, detail: { ...event.detail, actorEmail } };
  });
}

async function actorsOf(audit: AuditTable, by: NonNullable<HistoryFilter["by"]>): Promise<string[]> {
  return "id" in by ? [by.id] : [...new Set([...(by.ids ?? []), ...(await audit.actorsWithEmail(by.email))])];
}

export function changeIdsOf(events: readonly AuditEvent[]): string[] {
  return [...new Set(events.flatMap(({ changeId }) => changeId ?? []))];
}

/** The same for all the events that one row stands for. */
function rowIdOf({ changeId, seq }: AuditEvent): string | number {
  return changeId ?? seq;
}

type Moment = Pick<AuditEvent, "at" | "seq">;

function newestFirst(a: Moment, b: Moment): number {
  return b.at - a.at || b.seq - a.seq;
}

function pages(read: (cursor: number) => Promise<AuditEvent[]>): AsyncGenerator<AuditEvent[]> {
  return inPages<AuditEvent>((last) => read(last?.seq ?? NEWEST), CHUNK);
}
