import { sql } from "kysely";
import type { Entry, List } from "../domain/entry.ts";
import type { PlaceCount } from "./mirror/counts.ts";
import { entriesOf, isOn, READ_COLUMNS, type ReadRow, seqAt } from "./mirror/rows.ts";
import type { Session } from "./schema.ts";

const LATEST_APPROVALS = 1_000;

/** The figures behind `/fraudlist stats`. */
export class StatsQueries {
  constructor(private readonly session: Session) {}

  /** The additions and removals in the history, whoever made them. */
  async writesBetween(from: number, to: number): Promise<{ added: number; removed: number }> {
    // The types are spelled out, in the order of the index's own condition, for SQLite to use that index.
    const { rows } = await sql<{ type: string; count: number }>`
      select type, count(*) as count from audit_events
      where type in ('added', 'removed', 'added_outside', 'removed_outside') and at >= ${from} and at < ${to} group by type
    `.execute(this.session.db);
    const total = (kind: string): number =>
      rows.reduce((sum, { type, count }) => sum + (type.startsWith(kind) ? count : 0), 0);
    return { added: total("added"), removed: total("removed") };
  }

  /** The entries made then that are older than the mirror, and so are in no history. */
  async inheritedBetween({ list, field }: PlaceCount, from: number, to: number): Promise<number> {
    const { rows } = await sql<{ count: number }>`
      select count(*) as count from mirror_entries
      where list = ${list} and field = ${field} and is_active in (0, 1) and is_inherited = 1
        and seq >= ${seqAt(from)} and seq < ${seqAt(to)}
    `.execute(this.session.db);
    return rows[0]?.count ?? 0;
  }

  /** How long each of the latest approved requests waited, shortest first. */
  async approvalWaitsSince(since: number): Promise<number[]> {
    const { rows } = await sql<{ waitMs: number }>`
      select decided_at - created_at as wait_ms from changes
      where decided_at >= ${since} and decision = 'approved' and retries = 0 order by decided_at desc limit ${LATEST_APPROVALS}
    `.execute(this.session.db);
    return rows.map(({ waitMs }) => waitMs).sort((a, b) => a - b);
  }

  /** Live allows whose value is blocked too. */
  async conflicts(lists: readonly List[], now: number, limit: number): Promise<Entry[]> {
    const isLiveOn = (role: List["role"]): ReturnType<typeof isOn> =>
      sql`${isOn(lists.filter((list) => list.role === role))} and is_active = 1 and (expires_at is null or expires_at > ${now})`;
    const { rows } = await sql<ReadRow>`
      select ${READ_COLUMNS} from mirror_entries as allowed where ${isLiveOn("allow")} and exists (
        select 1 from mirror_entries
        where hash = allowed.hash and (field <> 'customer' or spelling = allowed.spelling) and ${isLiveOn("block")}
      ) limit ${limit}
    `.execute(this.session.db);
    return entriesOf(rows, lists);
  }
}
