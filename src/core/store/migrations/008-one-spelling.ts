import { type Kysely, sql } from "kysely";
import { searchLinesOf } from "../../domain/filter.ts";
import { hashOf } from "../../domain/similar.ts";
import type { Field } from "../../domain/value.ts";

interface Row {
  hash: number;
  list: string;
  id: string;
  field: Field;
  spelling: string;
  description: string | null;
  created_by: string | null;
  search_text: string;
}

const ROWS_AT_ONCE = 1_000;

/** The descriptions that an Edit, a Retry, an Undo or a Restore may write again. */
const REWRITABLE = [
  { table: "changes", key: ["id"], columns: ["ask"] },
  { table: "items", key: ["change_id", "position"], columns: ["plan", "progress", "outcome"] },
  { table: "own_entries", key: ["ref"], columns: ["entry"] },
  { table: "mirror_edits", key: ["id"], columns: ["entry"] },
  { table: "mirror_entries", key: ["hash", "list", "id"], columns: ["description"] },
];

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`alter table erased_values add column kind text`.execute(db);
  const { rows } = await sql`select 1 from erased_values limit 1`.execute(db);
  if (rows.length > 0) await bracketErased(db);
  await refoldMirror(db);
}

/** Version 0.2 put the bare word in a value's place. Someone's own use of it cannot be told from that. */
async function bracketErased(db: Kysely<unknown>): Promise<void> {
  const inText = (text: string): string => text.replace(/(?<![a-z\d])erased(?![a-z\d])/g, "[erased]");
  const inJson = (json: string): string => json.replace(/(?<="description":")(?:[^"\\]|\\.)*/g, inText);
  for (const { table, key, columns } of REWRITABLE) {
    for (const column of columns) {
      const { rows } = await sql<Record<string, unknown> & { old: string }>`
        select ${sql.raw(key.join())}, ${sql.ref(column)} as old from ${sql.table(table)} where ${sql.ref(column)} like '%erased%'
      `.execute(db);
      for (const row of rows) {
        const next = column === "description" ? inText(row.old) : inJson(row.old);
        const isRow = sql`(${sql.raw(key.join())}) = (${sql.join(key.map((name) => row[name]))})`;
        if (next !== row.old)
          await sql`update ${sql.table(table)} set ${sql.ref(column)} = ${next} where ${isRow}`.execute(db);
      }
    }
  }
}

/** A mirrored entry's hash and search text follow from its other columns, so today's code works them out afresh. */
async function refoldMirror(db: Kysely<unknown>): Promise<void> {
  for (let last: Row | undefined; ; ) {
    const after = last ? sql`where (hash, list, id) > (${last.hash}, ${last.list}, ${last.id})` : sql``;
    const { rows }: { rows: Row[] } = await sql<Row>`
      select hash, list, id, field, spelling, description, created_by, search_text from mirror_entries ${after}
      order by hash, list, id limit ${sql.lit(ROWS_AT_ONCE)}
    `.execute(db);
    last = rows.at(-1);
    if (last === undefined) return;
    // A row whose hash has grown is met again, with nothing left to change.
    for (const row of rows) await refold(db, row);
  }
}

async function refold(db: Kysely<unknown>, row: Row): Promise<void> {
  const entry = { field: row.field, value: row.spelling, description: row.description, createdBy: row.created_by };
  const [hash, searchText] = [hashOf(entry), searchLinesOf(entry).join("\n")];
  if (hash === row.hash && searchText === row.search_text) return;
  await sql`
    update mirror_entries set hash = ${hash}, search_text = ${searchText}
    where hash = ${row.hash} and list = ${row.list} and id = ${row.id}
  `.execute(db);
}
