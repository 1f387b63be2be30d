import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>, isPostgres: boolean): Promise<void> {
  const restoreOfAlarm = `
    select ${isPostgres ? "cast(data as jsonb)" : "data"} ->> 'changeId' from scratch
    where scratch.id = 'alarm_restored:' || mirror_edits.alarm_id`;
  const statements = [
    "alter table mirror_edits add column was text",
    "alter table mirror_edits add column resolution text",
    "alter table mirror_edits add column resolved_by text",
    "create index mirror_edits_by_value on mirror_edits (value_key)",
    `update mirror_edits set resolution = 'restored', resolved_by = (${restoreOfAlarm}) where exists (${restoreOfAlarm})`,

    // An edit in place can change everything about an entry but its id.
    "create index mirror_by_id on mirror_entries (id)",

    "alter table mirror_entries add column is_twin integer not null default 0",
    "alter table mirror_counts add column twins bigint not null default 0",
    `update mirror_entries set is_twin = 1 where list like 'v2:%' and exists (
      select 1 from mirror_entries as v1
      where v1.hash = mirror_entries.hash and v1.id = mirror_entries.id and v1.list like 'v1:%' and v1.check_at is null
    )`,
    `insert into mirror_counts (list, field, amount, twins)
      select list, field, 0, count(*) from mirror_entries where is_twin = 1 and is_active = 1 group by list, field`,
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
