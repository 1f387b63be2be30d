import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    `create table signal_summaries (
      id text primary key,
      created_at bigint not null,
      page integer not null,
      message text
    )`,

    `create table signal_orders (
      id text primary key,
      order_id text not null,
      created_at bigint not null,
      signalled_at bigint not null,
      data text,
      trouble text,
      summary_id text references signal_summaries (id),
      summary_row integer,
      message text,
      dismissed_by text,
      dismissed_at bigint,
      blocked_at bigint,
      ruled_at bigint,
      revision integer not null,
      due_at bigint,
      lease text
    )`,
    "create index signal_orders_due on signal_orders (due_at) where due_at is not null",
    "create index signal_orders_by_age on signal_orders (created_at)",
    "create index signal_orders_by_summary on signal_orders (summary_id, summary_row) where summary_id is not null",
    `create index signal_orders_open on signal_orders (signalled_at)
      where blocked_at is null and (dismissed_at is null or dismissed_at < signalled_at)`,

    `create table signals (
      signal_order_id text not null references signal_orders (id),
      position integer not null,
      data text not null,
      news integer not null,
      told integer not null,
      primary key (signal_order_id, position)
    )`,
    "create index signals_untold on signals (signal_order_id) where news > told",

    `create table signal_values (
      signal_order_id text not null references signal_orders (id),
      value_key text not null,
      position integer not null,
      value text not null,
      verdict text not null,
      primary key (signal_order_id, value_key)
    )`,
    "create index signal_values_by_value on signal_values (value_key)",

    `create table signal_changes (
      signal_order_id text not null references signal_orders (id),
      change_id text not null,
      primary key (signal_order_id, change_id)
    )`,

    `create table signal_reports (
      id text primary key,
      starts_at bigint not null,
      read_until bigint,
      due_at bigint,
      lease text
    )`,

    "create table rule_starts (id text primary key, since bigint not null)",
    "create table rulings (change_id text primary key, at bigint not null, granted integer not null, data text not null)",
    "create index rulings_granted on rulings (at) where granted > 0",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
