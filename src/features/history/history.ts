import type { Core } from "../../core/core.ts";
import type { AuditEvent, EventType } from "../../core/domain/audit.ts";
import type { Item } from "../../core/domain/item.ts";
import { namingOnly } from "../../core/domain/value-history.ts";
import type { AuditTable, HistoryQuery } from "../../core/store/audit.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Store } from "../../core/store/store.ts";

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

/** The audit trail, newest first. */
export class History {
  private readonly audit: AuditTable;

  constructor({ store }: Pick<Core, "store">) {
    this.audit = store.audit;
  }

  /** With `keys`, no event names any other value. */
  async page(query: HistoryQuery): Promise<AuditEvent[]> {
    const events = await this.audit.history(query);
    if (query.keys === undefined) return events;
    const itemsOf = await this.itemsIn(events, query.keys);
    return events.map((event) => namingOnly(event, itemsOf(event)));
  }

  /** Gives, for each of these events, its change's items for these values. */
  async itemsIn(events: readonly AuditEvent[], keys: readonly string[]): Promise<(event: AuditEvent) => Item[]> {
    const items = await this.audit.itemsOf(keys, changeIdsOf(events));
    return (event) => items.filter(({ changeId }) => changeId === event.changeId);
  }

  /** The request of each change that matches, and each matching event that belongs to no change. */
  async rows(filter: HistoryFilter, cursor: number, limit: number): Promise<AuditEvent[]> {
    const { keys, by, since = 0, before = NEWEST } = filter;
    const last = cursor === NEWEST ? undefined : await this.audit.get(cursor);
    const below = last ?? { at: before, seq: 0 };
    const actorIds = by && (await this.actorsOf(by));
    const found = keys
      ? await this.audit.rowsOfValues(keys)
      : await Promise.all(
          (actorIds ?? [undefined]).map((actorId) => this.audit.rows({ actorId, since, below, limit })),
        );
    return found
      .flat()
      .filter((row) => row.at >= since && newestFirst(below, row) < 0)
      .filter(({ actorId }) => actorIds === undefined || (actorId !== null && actorIds.includes(actorId)))
      .sort(newestFirst)
      .slice(0, limit);
  }

  emailNamed(name: string): Promise<string | undefined> {
    return this.audit.emailNamed(name);
  }

  authorsWithoutEmail(): Promise<string[]> {
    return this.audit.authorsWithoutEmail();
  }

  steps(changeId: string, cursor: number, limit: number): Promise<AuditEvent[]> {
    return this.audit.ofChange(changeId, cursor, limit);
  }

  /** Every event of all that matches. */
  async *all(filter: HistoryFilter): AsyncGenerator<AuditEvent[]> {
    for await (const events of this.matching(filter)) yield await this.withAuthorsEmails(events);
  }

  private async *matching(filter: HistoryFilter): AsyncGenerator<AuditEvent[]> {
    const { keys, changeId, by, since, before } = filter;
    if (changeId !== undefined) return yield* pages((cursor) => this.steps(changeId, cursor, CHUNK));
    const everything = pages((cursor) => this.page({ keys, before: cursor, limit: CHUNK }));
    if ((by ?? since ?? before) === undefined) return yield* everything;

    if (keys) {
      const wanted = new Set((await this.rows(filter, NEWEST, Infinity)).map(rowIdOf));
      for await (const events of everything) yield events.filter((event) => wanted.has(rowIdOf(event)));
      return;
    }
    for await (const rows of pages((cursor) => this.rows(filter, cursor, CHUNK))) {
      for (const row of rows) {
        if (row.changeId === null) yield [row];
        else yield* this.matching({ changeId: row.changeId });
      }
    }
  }

  /** A request is recorded before its author's email is. */
  private async withAuthorsEmails(events: AuditEvent[]): Promise<AuditEvent[]> {
    const lacksEmail = ({ actorId, detail }: AuditEvent): boolean => actorId !== null && !detail.actorEmail;
    const changes = await this.audit.authorsOf(changeIdsOf(events.filter(lacksEmail)));
    const emails = new Map(changes.map(({ id, actor, actorEmail }) => [`${id} ${actor.id}`, actorEmail]));
    return events.map((event) => {
      const actorEmail = event.detail.actorEmail ?? emails.get(`${event.changeId} ${event.actorId}`);
      return { ...event, detail: { ...event.detail, actorEmail } };
    });
  }

  private async actorsOf(by: NonNullable<HistoryFilter["by"]>): Promise<string[]> {
    return "id" in by ? [by.id] : [...new Set([...(by.ids ?? []), ...(await this.audit.actorsWithEmail(by.email))])];
  }
}

function changeIdsOf(events: readonly AuditEvent[]): string[] {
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

async function* pages(read: (cursor: number) => Promise<AuditEvent[]>): AsyncGenerator<AuditEvent[]> {
  for (let cursor: number | undefined = NEWEST; cursor !== undefined; ) {
    const events: AuditEvent[] = await read(cursor);
    yield events;
    cursor = events[CHUNK - 1]?.seq;
  }
}

/** Bookkeeping that an export keeps and a reader can do without. */
export const UNSHOWN_EVENTS: EventType[] = ["authorised", "finished"];

/** What has lately happened to these values. */
export function latestEvents(store: Store, keys: readonly string[], limit: number): Promise<AuditEvent[]> {
  return new History({ store }).page({ keys, without: UNSHOWN_EVENTS, limit });
}
