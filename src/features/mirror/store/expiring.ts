import { sql } from "kysely";
import type { Entry, ExpiringBlock, List } from "../../../core/domain/entry.ts";
import { hashOf } from "../../../core/domain/similar.ts";
import type { ExpiringBlocks } from "../../../core/lists/mirror.ts";
import { countRows, Table } from "../../../core/store/table.ts";
import { isOneOf } from "./entries.ts";
import { entriesOf, isOn, pagesWhere, readRows } from "./rows.ts";
import { MirrorSources } from "./sources.ts";

const REF = /^mirror:(\d+):(.+)$/s;

export class MirrorExpiring extends Table implements ExpiringBlocks {
  async ending(after: number, before: number, limit: number): Promise<ExpiringBlock[]> {
    const lists = await this.blockLists();
    const ending = sql`
      mirror_entries ${sql.raw(this.session.isPostgres ? "" : "indexed by mirror_by_expiry")}
      where expires_at > ${after} and expires_at <= ${before} and is_active = 1 and is_twin = 0 and ${isOn(lists)}
      order by expires_at limit ${limit}`;
    return entriesOf(await readRows(this.session, ending), lists).map(blockOf);
  }

  async get(ref: string): Promise<ExpiringBlock | undefined> {
    const [, hash, id] = REF.exec(ref) ?? [];
    if (id === undefined) return undefined;
    const rows = await readRows(this.session, sql`mirror_entries where hash = ${Number(hash)} and id = ${id}`);
    return entriesOf(rows, await this.blockLists()).map(blockOf)[0];
  }

  async hasDue(now: number): Promise<boolean> {
    const due = this.db.selectFrom("mirrorEntries").select("hash").where("remindAt", "<=", now);
    return (await due.limit(1).executeTakeFirst()) !== undefined;
  }

  async gather(dueBy: number, reminderId: string): Promise<boolean> {
    await sql`
      update mirror_entries set remind_at = null, reminder_id = case when is_twin = 0 and ${isOn(await this.blockLists())} then ${reminderId} end
      where remind_at <= ${dueBy}
    `.execute(this.db);
    return (await this.countInReminder(reminderId)) > 0;
  }

  async *inReminder(reminderId: string): AsyncGenerator<ExpiringBlock[]> {
    const lists = await this.blockLists();
    for await (const rows of pagesWhere(this.session, sql`reminder_id = ${reminderId}`))
      yield entriesOf(rows, lists).map(blockOf);
  }

  countInReminder(reminderId: string): Promise<number> {
    return countRows(this.session, sql`mirror_entries where reminder_id = ${reminderId}`);
  }

  async dropFromReminder(reminderId: string, blocks: readonly ExpiringBlock[]): Promise<void> {
    if (blocks.length === 0) return;
    const isDropped = sql`${isOneOf(blocks.map(({ entry }) => entry))} and reminder_id = ${reminderId}`;
    await sql`update mirror_entries set reminder_id = null where ${isDropped}`.execute(this.db);
  }

  private async blockLists(): Promise<List[]> {
    return (await new MirrorSources(this.session).lists()).filter(({ role }) => role === "block");
  }
}

function blockOf(entry: Entry): ExpiringBlock {
  return { ref: `mirror:${hashOf(entry)}:${entry.id}`, entry, addedAt: entry.createdAt };
}
