import { type RawBuilder, sql } from "kysely";
import type { JobTable } from "../store/schema.ts";
import { Table } from "../store/table.ts";

/** Background work, as it is declared to the scheduler. */
export type Job = LeasedJob | PeriodicJob;

/** At shutdown the stages stop in this order, so that each can finish what those before it have left for it. */
export type Stage = "feed" | "apply" | "announce";

interface Named {
  /** For the log. */
  name: string;
  /** "feed" unless it is given. */
  stage?: Stage;
}

export interface JobRow {
  id: string | number;
}

/** Each due row of a table is worked on by one replica, under a lease. */
export interface LeasedJob<Row extends JobRow = JobRow> extends Named {
  queue: JobQueue<Row>;
  concurrency: number;
  /** Must end by releasing or deleting the row. If it throws, the row is due again when its lease ends. */
  work(row: Row, lease: Lease): Promise<void>;
}

export interface PeriodicJob extends Named {
  /** The pause before each run. Null runs it once, at the start. */
  everyMs: number | null;
  /** One replica runs it in each period, in place of all. The name is then a stored key, and must not change. */
  onOneReplica?: boolean;
  run(stopping: AbortSignal): Promise<void>;
}

export interface Lease {
  token: string;
  /** Throws unless the row is certainly still this worker's. Called right before anything is sent. */
  assertHeld(): void;
  /** Aborts when the process starts to shut down, and long work should hand itself back. */
  stopping: AbortSignal;
  /** Looks for due rows at this time, where the next poll would be too late. */
  wakeAt(time: number): void;
}

export class LeaseLostError extends Error {}

export interface Claim {
  token: string;
  now: number;
  until: number;
  limit: number;
}

/** A table whose rows are jobs. */
export abstract class JobQueue<Row extends { id: string | number }> extends Table {
  abstract readonly table: JobTable;
  /** A further condition on a due row, which is called `job`. */
  protected readonly isReady: RawBuilder<unknown> = sql`1 = 1`;

  /** One statement, so two replicas cannot take the same row. SQLite has a single writer and needs no row locks. */
  async claim({ token, now, until, limit }: Claim): Promise<Row[]> {
    const table = sql.table(this.table);
    const { rows } = await sql<Row>`
      with due as materialized (
        select id from ${table} as job where due_at <= ${now} and ${this.isReady} order by due_at limit ${limit}
        ${sql.raw(this.session.isPostgres ? "for update skip locked" : "")}
      )
      update ${table} set lease = ${token}, due_at = ${until} where id in (select id from due) returning *
    `.execute(this.db);
    return rows;
  }

  /** False if another worker has taken the job. */
  async renew(id: Row["id"], token: string, until: number): Promise<boolean> {
    const { rows } = await sql`
      update ${sql.table(this.table)} set due_at = ${until} where id = ${id} and lease = ${token} returning id
    `.execute(this.db);
    return rows.length > 0;
  }
}
