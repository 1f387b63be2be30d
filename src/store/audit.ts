import type { AuditEvent, EventType, NewEvent } from "../domain/audit.ts";
import { insert } from "./insert.ts";
import type { Session } from "./schema.ts";

export interface HistoryQuery {
  /** Only what concerns these values. */
  keys?: readonly string[];
  without?: readonly EventType[];
  before?: number;
  limit: number;
}

/** Triggers refuse any update or delete. */
export class AuditTable {
  constructor(private readonly session: Session) {}

  async append(events: readonly NewEvent[]): Promise<void> {
    await insert(this.session, "auditEvents", events);
  }

  /** Newest first. Each query walks an index, so the time does not grow with the table. */
  async history({ keys, without, before, limit }: HistoryQuery): Promise<AuditEvent[]> {
    const { db } = this.session;
    let query = db.selectFrom("auditEvents").selectAll().orderBy("seq", "desc").limit(limit);
    if (before !== undefined) query = query.where("seq", "<", before);
    if (without !== undefined) query = query.where("type", "not in", without);
    if (keys === undefined) return query.execute();

    const changesOfValue = db.selectFrom("items").select("changeId").where("valueKey", "in", keys);
    const parts = await Promise.all([
      query.where("valueKey", "in", keys).execute(),
      query.where("valueKey", "is", null).where("changeId", "in", changesOfValue).execute(),
    ]);
    return parts
      .flat()
      .sort((a, b) => b.seq - a.seq)
      .slice(0, limit);
  }

  /** Every addition and removal of these values' entries, by the bot or outside it. */
  ofEntries(keys: readonly string[]): Promise<AuditEvent[]> {
    const events = this.session.db.selectFrom("auditEvents").selectAll().where("valueKey", "in", keys);
    return events.where("type", "in", ["added", "removed", "added_outside", "removed_outside"]).execute();
  }

  async hasRequestOf(changeId: string): Promise<boolean> {
    const events = this.session.db.selectFrom("auditEvents").select("seq").where("valueKey", "is", null);
    const request = events.where("changeId", "=", changeId).where("type", "=", "requested");
    return (await request.executeTakeFirst()) !== undefined;
  }
}
