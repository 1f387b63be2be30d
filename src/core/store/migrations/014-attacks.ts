import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    "create table ledger_news (starts_at bigint primary key, revision bigint not null, is_live integer not null)",
    `create table attacks (
      id text primary key, started_at bigint not null, last_at bigint not null, heard_at bigint not null,
      is_spread integer not null, usual text not null, stopped_at bigint, dismissed_by text, data text, message text,
      told text not null, revision integer not null, due_at bigint, lease text
    )`,
    "create index attacks_due on attacks (due_at) where due_at is not null",
    "create index attacks_by_time on attacks (last_at)",
    `create table attack_orders (
      order_key bigint primary key, attack_id text not null references attacks (id), at bigint not null,
      is_told integer not null
    )`,
    "create index attack_orders_by_attack on attack_orders (attack_id, at)",
    `create table attack_sources (
      attack_id text not null references attacks (id), value_key text not null, value text not null, data text not null,
      changed_at bigint not null, is_told integer not null, primary key (attack_id, value_key)
    )`,
    "create index attack_sources_by_value on attack_sources (value_key)",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
