import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const byValue = (column: string, rows: string): string =>
    `create index ledger_by_${column} on ledger_tries (${column}, outcome, at) where ${column} is not null ${rows}`;
  const statements = [
    // The widest columns come first, which spares PostgreSQL the padding between them.
    `create table ledger_tries (
      order_key bigint not null,
      at bigint not null,
      email bigint,
      ip bigint,
      customer bigint,
      card bigint,
      amount bigint,
      era integer not null,
      position smallint not null,
      outcome smallint not null,
      flags smallint not null,
      sales_channel text not null,
      sealed_id text not null,
      currency text,
      decline_code text,
      bin text,
      country text,
      primary key (order_key, position)
    )`,
    "create index ledger_by_time on ledger_tries (era, at)",
    ...["email", "ip", "customer"].map((column) => byValue(column, "and position = 0")),
    byValue("card", ""),
    "create table ledger_marks (order_key bigint primary key, at bigint not null, marks integer not null)",
    "create index ledger_marks_by_time on ledger_marks (at)",
    `create table ledger_reads (
      id text primary key,
      era integer not null,
      sales_channel text not null,
      report text not null,
      read_from bigint not null,
      read_until bigint not null,
      slice_ms bigint not null,
      window_ms bigint not null default 0,
      trouble text,
      heard_since bigint,
      heard_at bigint,
      due_at bigint,
      lease text
    )`,
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
