import { CompiledQuery, type Insertable } from "kysely";
import { type Schema, type Session, toParameter } from "./schema.ts";

/**
 * Inserts rows of one shape, and gives how many were stored. An ack waits for four of these and an import makes
 * thousands, and Kysely's builder takes longer over each than SQLite does.
 */
export async function insert<Table extends keyof Schema>(
  { db, isPostgres }: Session,
  table: Table,
  rows: readonly Insertable<Schema[Table]>[],
  onConflict = "",
): Promise<number> {
  const [first] = rows;
  if (first === undefined) return 0;
  const columns = Object.keys(first);
  const parameters: unknown[] = [];
  const tuples = rows.map((row) => {
    const places = columns.map((column) => {
      const position = parameters.push(toParameter(Reflect.get(row, column)));
      return isPostgres ? `$${position}` : "?";
    });
    return `(${places.join()})`;
  });
  const text = `insert into ${snakeCase(table)} (${snakeCase(columns.join())}) values ${tuples.join()} ${onConflict}`;
  return Number((await db.executeQuery(CompiledQuery.raw(text, parameters))).numAffectedRows);
}

export const UNLESS_PRESENT = "on conflict do nothing";

export function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}
