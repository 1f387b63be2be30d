import type { AuditEvent } from "../domain/audit.ts";
import type { AuditTable, HistoryQuery } from "../store/audit.ts";
import { CHUNK } from "../store/items.ts";

/** The audit trail, newest first. */
export class History {
  constructor(private readonly audit: AuditTable) {}

  page(query: HistoryQuery): Promise<AuditEvent[]> {
    return this.audit.history(query);
  }

  async *all(keys: readonly string[] | undefined): AsyncGenerator<AuditEvent[]> {
    for (let before: number | undefined = Number.MAX_SAFE_INTEGER; before !== undefined; ) {
      const events = await this.page({ keys, before, limit: CHUNK });
      yield events;
      before = events.at(-1)?.seq;
    }
  }
}
