import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    "alter table notices add column parts_sent integer not null default 0",
    "alter table notices add column waits_for text",
    "alter table notices add column urgency integer",
    "create index notices_waiting on notices (waits_for, urgency, id) where waits_for is not null",

    `create table channel_paces (
      channel text primary key,
      paused_until bigint not null,
      next_post_at bigint not null
    )`,
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
