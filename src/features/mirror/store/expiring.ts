import { sql } from "kysely";
import type { Entry, List } from "../../../core/domain/entry.ts";
import type { ExpiringBlock } from "../../../core/domain/own-entry.ts";
import { hashOf } from "../../../core/domain/similar.ts";
import type { ExpiringBlocks } from "../../../core/lists/mirror.ts";
import { CHUNK } from "../../../core/store/items.ts";
import type { Session } from "../../../core/store/schema.ts";
import { isOneOf } from "./entries.ts";
import { entriesOf, isOn, READ_COLUMNS, type ReadRow, seqOf } from "./rows.ts";
import type { MirrorSources } from "./sources.ts";

const REF = /^mirror:(\d+):(.+)$/s;

export class MirrorExpiring implements ExpiringBlocks {
  constructor(
    private readonly session: Session,
    private readonly sources: MirrorSources,
  ) {}

  async ending(after: number, before: number, limit: number): Promise<ExpiringBlock[]> {
    const lists = await this.blockLists();
    const { rows } = await sql<ReadRow>`
      select ${READ_COLUMNS} from mirror_entries ${sql.raw(this.session.isPostgres ? "" : "indexed by mirror_by_expiry")}
      where expires_at > ${after} and expires_at <= ${before} and is_active = 1 and is_twin = 0 and ${isOn(lists)}
      order by expires_at limit ${limit}
    `.execute(this.session.db);
    return entriesOf(rows, lists).map(blockOf);
  }

  async get(ref: string): Promise<ExpiringBlock | undefined> {
    const [, hash, id] = REF.exec(ref) ?? [];
    if (id === undefined) return undefined;
    const { rows } = await sql<ReadRow>`
      select ${READ_COLUMNS} from mirror_entries where hash = ${Number(hash)} and id = ${id}
    `.execute(this.session.db);
    return entriesOf(rows, await this.blockLists()).map(blockOf)[0];
  }

  async hasDue(now: number): Promise<boolean> {
    const due = this.session.db.selectFrom("mirrorEntries").select("hash").where("remindAt", "<=", now);
    return (await due.limit(1).executeTakeFirst()) !== undefined;
  }

  async gather(dueBy: number, reminderId: string): Promise<boolean> {
    await sql`
      update mirror_entries set remind_at = null, reminder_id = case when is_twin = 0 and ${isOn(await this.blockLists())} then ${reminderId} end
      where remind_at <= ${dueBy}
    `.execute(this.session.db);
    return (await this.countInReminder(reminderId)) > 0;
  }

  async *inReminder(reminderId: string): AsyncGenerator<ExpiringBlock[]> {
    const lists = await this.blockLists();
    for (let after: string | undefined = "-1"; after !== undefined; ) {
      const { rows }: { rows: ReadRow[] } = await sql<ReadRow>`
        select ${READ_COLUMNS} from mirror_entries
        where reminder_id = ${reminderId} and seq > ${seqOf(after)} order by mirror_entries.seq limit ${CHUNK}
      `.execute(this.session.db);
      if (rows.length > 0) yield entriesOf(rows, lists).map(blockOf);
      after = rows.at(-1)?.seq;
    }
  }

  async countInReminder(reminderId: string): Promise<number> {
    const rows = this.session.db.selectFrom("mirrorEntries").where("reminderId", "=", reminderId);
    return (await rows.select(sql<number>`count(*)`.as("count")).executeTakeFirstOrThrow()).count;
  }

  async dropFromReminder(reminderId: string, entries: readonly Entry[]): Promise<void> {
    if (entries.length === 0) return;
    await sql`update mirror_entries set reminder_id = null where ${isOneOf(entries)} and reminder_id = ${reminderId}`.execute(
      this.session.db,
    );
  }

  private async blockLists(): Promise<List[]> {
    return (await this.sources.lists()).filter(({ role }) => role === "block");
  }
}

function blockOf(entry: Entry): ExpiringBlock {
  return { ref: `mirror:${hashOf(entry)}:${entry.id}`, entry, addedAt: entry.createdAt };
}
