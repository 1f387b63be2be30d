import { type Kysely, sql } from "kysely";

export async function up(db: Kysely<unknown>): Promise<void> {
  const statements = [
    "alter table ledger rename to own_entries",
    "alter table changes rename column card to message",
    `update notices set notice = replace(notice, '"kind":"card"', '"kind":"message"')`,

    "alter table changes rename column requester_id to actor_id",
    "alter table changes rename column requester_email to actor_email",
    "alter table changes add column actor text",
    `update changes set actor = '{"kind":"person","id":"' || actor_id || '"}'`,

    // SQLite cannot drop "not null" from a column, so the column is made again.
    "alter table changes rename column origin to required_origin",
    "alter table changes add column origin text",
    "update changes set origin = required_origin",
    "alter table changes drop column required_origin",
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
}
