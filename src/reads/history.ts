import type { AuditEvent } from "../domain/audit.ts";
import type { AuditTable, HistoryQuery } from "../store/audit.ts";
import { CHUNK } from "../store/items.ts";

export interface HistoryFilter {
  keys?: readonly string[];
  changeId?: string;
  by?: { id: string } | { email: string };
  since?: number;
  before?: number;
}

/** The cursor of a first page. Any other is the `seq` of the last row shown. */
export const NEWEST = Number.MAX_SAFE_INTEGER;

/** The audit trail, newest first. */
export class History {
  constructor(private readonly audit: AuditTable) {}

  page(query: HistoryQuery): Promise<AuditEvent[]> {
    return this.audit.history(query);
  }

  /** The request of each change that matches, and each matching event that belongs to no change. */
  async rows(filter: HistoryFilter, cursor: number, limit: number): Promise<AuditEvent[]> {
    const { keys, by, since = 0, before = NEWEST } = filter;
    const last = cursor === NEWEST ? undefined : await this.audit.get(cursor);
    const below = last ?? { at: before, seq: 0 };
    const actorIds = by && ("id" in by ? [by.id] : await this.audit.actorsWithEmail(by.email));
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

  steps(changeId: string, cursor: number, limit: number): Promise<AuditEvent[]> {
    return this.audit.ofChange(changeId, cursor, limit);
  }

  /** Every event of all that matches. */
  async *all(filter: HistoryFilter): AsyncGenerator<AuditEvent[]> {
    const { keys, changeId, by, since, before } = filter;
    if (changeId !== undefined) return yield* pages((cursor) => this.steps(changeId, cursor, CHUNK));
    if ((by ?? since ?? before) === undefined)
      return yield* pages((cursor) => this.page({ keys, before: cursor, limit: CHUNK }));

    const isWanted = ({ valueKey }: AuditEvent): boolean => !keys || valueKey === null || keys.includes(valueKey);
    for await (const rows of pages((cursor) => this.rows(filter, cursor, CHUNK))) {
      for (const row of rows) {
        if (row.changeId === null) yield [row];
        else for await (const events of this.all({ changeId: row.changeId })) yield events.filter(isWanted);
      }
    }
  }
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
