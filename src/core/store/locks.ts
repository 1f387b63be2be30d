import { sql } from "kysely";
import { Table } from "./table.ts";

/** PostgreSQL keeps its locks in a small shared table, so a transaction should take no more than about this many. */
export const MOST_LOCKS = 200;

/**
 * Locks by name, held until the transaction ends. A frozen replica therefore holds up only the values that it was
 * working on. SQLite runs one transaction at a time and needs none.
 */
export class Locks extends Table {
  /** Sorted, so that two transactions cannot each wait for the other. */
  async take(names: readonly string[]): Promise<void> {
    if (!this.session.isPostgres || names.length === 0) return;
    await sql`select pg_advisory_xact_lock(hashtextextended(name, 0)) from ${rowsOf(names)}`.execute(this.db);
  }

  /** Takes those that are free, up to the limit and without waiting, and gives the others. */
  async takeFree(names: readonly string[]): Promise<Set<string>> {
    if (!this.session.isPostgres || names.length === 0) return new Set();
    const all = [...new Set(names)];
    const { rows } = await sql<{ name: string }>`
      select name from ${rowsOf(all.slice(0, MOST_LOCKS))} where not pg_try_advisory_xact_lock(hashtextextended(name, 0))
    `.execute(this.db);
    return new Set([...rows.map(({ name }) => name), ...all.slice(MOST_LOCKS)]);
  }
}

function rowsOf(names: readonly string[]): ReturnType<typeof sql> {
  return sql`json_array_elements_text(cast(${[...new Set(names)].sort()} as json)) as name`;
}
