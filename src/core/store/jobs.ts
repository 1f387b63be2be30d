import { type RawBuilder, sql } from "kysely";
import type { JobTable, Session } from "./schema.ts";

export interface Claim {
  token: string;
  now: number;
  until: number;
  limit: number;
}

/** A table whose rows are jobs. */
export abstract class JobQueue<Row extends { id: string | number }> {
  abstract readonly table: JobTable;
  /** A further condition on a due row, which is called `job`. */
  protected readonly isReady: RawBuilder<unknown> = sql`1 = 1`;

  constructor(protected readonly session: Session) {}

  /** One statement, so two replicas cannot take the same row. SQLite has a single writer and needs no row locks. */
  async claim({ token, now, until, limit }: Claim): Promise<Row[]> {
    const table = sql.table(this.table);
    const { rows } = await sql<Row>`
      with due as materialized (
        select id from ${table} as job where due_at <= ${now} and ${this.isReady} order by due_at limit ${limit}
        ${sql.raw(this.session.isPostgres ? "for update skip locked" : "")}
      )
      update ${table} set lease = ${token}, due_at = ${until} where id in (select id from due) returning *
    `.execute(this.session.db);
    return rows;
  }

  /** False if another worker has taken the job. */
  async renew(id: Row["id"], token: string, until: number): Promise<boolean> {
    const { rows } = await sql`
      update ${sql.table(this.table)} set due_at = ${until} where id = ${id} and lease = ${token} returning id
    `.execute(this.session.db);
    return rows.length > 0;
  }
}
