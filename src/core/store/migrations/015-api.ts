import { type Kysely, sql } from "kysely";

/** What the HTTP API counts for each client, in the database so that its limits hold across replicas. */
export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    `create table client_calls (
      client_id text not null, slot integer not null, at_second bigint not null, calls integer not null,
      primary key (client_id, slot)
    )`,
    "create table client_grants (change_id text primary key, client_id text not null, at bigint not null, granted integer not null)",
    "create index client_grants_by_time on client_grants (client_id, at, granted)",
    "create table client_summaries (id text primary key, client_id text not null, created_at bigint not null, message text)",
    "create table client_places (change_id text primary key, client_id text not null, at bigint not null, summary_id text)",
    "create index client_places_alone on client_places (client_id, at) where summary_id is null",
    "create index client_places_by_summary on client_places (summary_id, at) where summary_id is not null",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
