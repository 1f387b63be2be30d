import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const isRow = "(change_id is null or type = 'requested')";
  const repeatPrefix = '{"kind":"already_requested","changeId":"';
  const statements = [
    "alter table changes add column request_reason text",
    "alter table changes add column rejection_reason text",

    "alter table changes add column repeats text",
    `update changes set repeats = replace(replace(refusal, '${repeatPrefix}', ''), '"}', '')
      where refusal like '${repeatPrefix}%'`,
    "create index changes_by_repeated on changes (repeats) where repeats is not null",

    "create index changes_by_email on changes (lower(actor_email), actor_id)",
    `create index audit_rows on audit_events (at, seq) where ${isRow}`,
    `create index audit_rows_by_actor on audit_events (actor_id, at, seq) where ${isRow}`,
    "create index audit_values_by_change on audit_events (change_id, seq) where value_key is not null",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
