import { type Kysely, sql } from "kysely";

/** A week more than `stats` looks back. */
const RECENT_MS = 9 * 7 * 86_400_000;
const PAGE = 500;

/** Keeps when an entry that the bot did not make was made, so that it still counts for that week once it has gone. */
export async function up(db: Kysely<unknown>, isPostgres: boolean): Promise<void> {
  const wasInherited = `old.is_inherited = 1 and old.is_twin = 0 and old.created_at > old.stored_at - ${RECENT_MS}`;
  const keep = "insert into outside_additions (id, made_at) values (old.id, old.created_at) on conflict do nothing";
  const trigger = "create trigger mirror_inherited_gone after delete on mirror_entries for each row";
  const statements = [
    // By the id alone, which is the same for an entry that shows through both versions.
    "create table outside_additions (id text primary key, made_at bigint not null)",
    "create index outside_additions_by_time on outside_additions (made_at)",
    ...(isPostgres
      ? [
          `create function keep_outside_addition() returns trigger language plpgsql as $$ begin ${keep}; return null; end $$`,
          `${trigger} when (${wasInherited}) execute function keep_outside_addition()`,
        ]
      : [`${trigger} when ${wasInherited} begin ${keep}; end`]),

    "drop index changes_by_decision",
    "create index audit_approvals on audit_events (at) where type = 'approved'",
    "create index audit_withdrawals on audit_events (at) where type = 'removal_withdrawn'",
    `create index own_removed_ips on own_entries (value_key)
      where removed_at is not null and substr(value_key, 1, 3) = 'ip:'`,
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
  await fillFromHistory(db);
}

/** An event that tells of an entry's removal also says when the entry was made. */
export async function fillFromHistory(db: Kysely<unknown>): Promise<void> {
  const latest = await sql<{ at: number }>`select at from audit_events order by seq desc limit 1`.execute(db);
  const since = (latest.rows[0]?.at ?? 0) - RECENT_MS;
  for (let after = 0; ; ) {
    const { rows } = await sql<{ seq: number; at: number; type: string; detail: string }>`
      select seq, at, type, detail from audit_trail
      where seq > ${after} and at >= ${since} and type in ('added_outside', 'removed_outside', 'removed')
      order by seq limit ${PAGE}`.execute(db);
    const last = rows.at(-1);
    if (last === undefined) return;
    after = last.seq;

    const entries = rows.flatMap(({ at, type, detail }) => {
      const { entry }: { entry?: { id: string; createdAt: number | null } } = JSON.parse(detail);
      const madeAt = entry?.createdAt ?? (type === "added_outside" ? at : null);
      return entry && madeAt !== null ? [sql`(cast(${entry.id} as text), cast(${madeAt} as bigint))`] : [];
    });
    if (entries.length === 0) continue;
    await sql`
      with seen (id, made_at) as (values ${sql.join(entries)})
      insert into outside_additions (id, made_at) select id, made_at from seen where not exists (
        select 1 from own_entries where ref in ('v1:' || seen.id, 'v2:' || seen.id) and added_by is not null
      ) on conflict do nothing`.execute(db);
  }
}
