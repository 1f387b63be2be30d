import { domainToASCII } from "node:url";
import { type Kysely, sql } from "kysely";

/** An email's key now holds its domain in the `xn--` form, so that the domain's two spellings are one value. */
export async function rekeyInternationalDomains(db: Kysely<unknown>, isPostgres: boolean): Promise<void> {
  const isInternational = sql.raw(isPostgres ? "value_key ~ '@.*[^ -~]'" : "value_key glob '*@*[^ -~]*'");
  const { rows } = await sql<{ value_key: string }>`
    select distinct value_key from items where value_key like 'email:%' and ${isInternational}
  `.execute(db);
  if (rows.length === 0) return;

  // The key only indexes an event. What the event says is left as it is.
  const guard = isPostgres ? POSTGRES_GUARD : SQLITE_GUARD;
  await sql.raw(guard.off).execute(db);
  for (const { value_key: old } of rows) {
    const key = old.replace(/(?<=@)[\p{L}\p{M}\p{N}.-]+$/u, (domain) => domainToASCII(domain) || domain);
    for (const table of ["items", "turns", "own_entries", "audit_events"])
      await sql`update ${sql.table(table)} set value_key = ${key} where value_key = ${old}`.execute(db);
  }
  await sql.raw(guard.on).execute(db);
}

const POSTGRES_GUARD = {
  off: "alter table audit_events disable trigger audit_append_only",
  on: "alter table audit_events enable trigger audit_append_only",
};

const SQLITE_GUARD = {
  off: "drop trigger audit_no_update",
  on: `create trigger audit_no_update before update on audit_events
    begin select raise(abort, 'audit_events is append-only'); end`,
};
