import { sql } from "kysely";
import type { AuditEvent } from "../../../core/domain/audit.ts";
import { Table } from "../../../core/store/table.ts";

/** Reads the audit trail forwards. */
export class TrailTable extends Table {
  after(seq: number, limit: number): Promise<AuditEvent[]> {
    const events = this.db
      .selectFrom("auditTrail")
      .select(["seq", "at", "type", "actorId", "changeId", "valueKey", "detail"]);
    return events.where("seq", ">", seq).orderBy("seq").limit(limit).execute();
  }

  /** PostgreSQL's open transactions that have begun to append an event. Each takes this lock before it takes a number. */
  async writers(): Promise<string[]> {
    if (!this.session.isPostgres) return [];
    const { rows } = await sql<{ id: string }>`
      select virtualtransaction as id from pg_locks
      where relation = cast('audit_events' as regclass) and mode = 'RowExclusiveLock' and granted
        and database = (select oid from pg_database where datname = current_database())
    `.execute(this.db);
    return rows.map(({ id }) => id);
  }
}
