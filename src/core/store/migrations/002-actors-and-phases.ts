import { type Kysely, sql } from "kysely";
import { convertProgress } from "./002/phases.ts";
import { rekeyInternationalDomains } from "./002/value-keys.ts";

export async function up(db: Kysely<unknown>, isPostgres: boolean): Promise<void> {
  const statements = [
    "alter table ledger rename to own_entries",
    "alter table changes rename column card to message",
    `update notices set notice = replace(notice, '"kind":"card"', '"kind":"message"')`,

    "alter table changes rename column requester_id to actor_id",
    "alter table changes rename column requester_email to actor_email",
    "alter table changes add column actor text",
    "alter table changes add column decision text",
    "alter table changes add column judged_at bigint",
    "alter table changes add column status_before_retry text",
    // SQLite cannot drop "not null" from a column, so the column is made again.
    "alter table changes rename column origin to required_origin",
    "alter table changes add column origin text",
    `update changes set
      origin = required_origin,
      actor = '{"kind":"person","id":"' || actor_id || '"}',
      decision = case
        when status in ('rejected', 'withdrawn', 'lapsed') then status
        when decided_by is not null then 'approved'
      end`,
    "alter table changes drop column required_origin",

    // These fingerprints left out the entry that is put back, and so matched a plain removal.
    `update changes set fingerprint = null
      where status = 'pending' and (ask like '{"kind":"undo"%' or ask like '{"kind":"revert"%')`,

    "create table reliances (ref text not null, actor_id text not null, primary key (ref, actor_id))",
    `insert into reliances (ref, actor_id)
      select distinct own.ref, event.actor_id
      from audit_events as event join own_entries as own on own.value_key = event.value_key
      where event.type = 'already_listed' and event.actor_id <> own.author_id
        and event.at >= own.added_at and own.removed_at is null`,
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
  await convertProgress(db);
  await rekeyInternationalDomains(db, isPostgres);
}
