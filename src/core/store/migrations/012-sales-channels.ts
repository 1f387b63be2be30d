import { type Kysely, sql } from "kysely";

/** Until now there was one pair of keys, which is the sales channel `main`. No id changes: buttons and rules hold them. */
export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    "alter table signal_orders add column sales_channel text default 'main'",
    "alter table signal_orders add column alias text",
    "alter table signal_orders add column found_in text",
    "alter table signal_orders add column moved_to text",
    "create index signal_orders_by_alias on signal_orders (alias) where alias is not null",
    "alter table signal_reports add column sales_channel text not null default 'main'",
    "alter table signal_reports add column report text",
    "update signal_reports set report = id",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
