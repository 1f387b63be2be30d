import { sql } from "kysely";
import type { OwnEntry } from "../domain/entry.ts";
import { inPages } from "../jobs/give-way.ts";
import { CHUNK } from "./items.ts";
import { countOf, Table, UNLESS_PRESENT } from "./table.ts";

/** The entries that the bot has added or removed. It never overrules the gateway on whether one still exists. */
export class OwnEntryTable extends Table {
  async recordAdded(rows: readonly OwnEntry[]): Promise<void> {
    await this.insertInto("ownEntries", rows, UNLESS_PRESENT);
  }

  /** An entry's first removal stands. */
  async recordRemoved(rows: readonly OwnEntry[]): Promise<void> {
    const ending = `on conflict (ref) do update set
      entry = excluded.entry, removed_by = excluded.removed_by, removed_at = excluded.removed_at,
      block_ends_at = null, remind_at = null, reminder_id = null
      where own_entries.removed_at is null`;
    await this.insertInto("ownEntries", rows, ending);
  }

  get(ref: string): Promise<OwnEntry | undefined> {
    return this.db.selectFrom("ownEntries").selectAll().where("ref", "=", ref).executeTakeFirst();
  }

  async ofValues(keys: readonly string[]): Promise<OwnEntry[]> {
    if (keys.length === 0) return [];
    return this.db.selectFrom("ownEntries").selectAll().where("valueKey", "in", keys).execute();
  }

  /** How many of a change's entries later changes have removed or replaced. */
  countRemoved(addedBy: string): Promise<number> {
    const added = this.db.selectFrom("ownEntries").where("addedBy", "=", addedBy);
    return countOf(added.where("removedAt", "is not", null).where("removedBy", "!=", addedBy));
  }

  blocksEnding(after: number, before: number, limit: number): Promise<OwnEntry[]> {
    const rows = this.db.selectFrom("ownEntries").selectAll();
    return rows
      .where("blockEndsAt", ">", after)
      .where("blockEndsAt", "<=", before)
      .orderBy("blockEndsAt")
      .limit(limit)
      .execute();
  }

  async authorToRemind(now: number): Promise<string | undefined> {
    const due = this.db.selectFrom("ownEntries").select("authorId").where("remindAt", "<=", now);
    return (await due.limit(1).executeTakeFirst())?.authorId ?? undefined;
  }

  /** Gathers an author's due entries under one reminder. False if another replica just has. */
  async gather(authorId: string, dueBy: number, reminderId: string): Promise<boolean> {
    const { numUpdatedRows } = await this.db
      .updateTable("ownEntries")
      .set({ remindAt: null, reminderId })
      .where("remindAt", "<=", dueBy)
      .where("authorId", "=", authorId)
      .executeTakeFirstOrThrow();
    return numUpdatedRows > 0n;
  }

  inReminder(reminderId: string): AsyncGenerator<OwnEntry[]> {
    const rows = this.db.selectFrom("ownEntries").selectAll().where("reminderId", "=", reminderId);
    const page = rows.orderBy("ref").limit(CHUNK);
    return inPages<OwnEntry>((last) => page.where("ref", ">", last?.ref ?? "").execute());
  }

  countInReminder(reminderId: string): Promise<number> {
    return countOf(this.db.selectFrom("ownEntries").where("reminderId", "=", reminderId));
  }

  async dropFromReminder(refs: readonly string[]): Promise<void> {
    if (refs.length === 0) return;
    await this.db.updateTable("ownEntries").set({ reminderId: null }).where("ref", "in", refs).execute();
  }
}

/**
 * Who has been told that one of the bot's entries already does what they asked. The entry is then theirs too,
 * and its author cannot take it back alone.
 */
export class RelianceTable extends Table {
  /** By value, since the entry that the person was shown may be the same one under the other version's id. */
  async add(actorId: string, valueKeys: readonly string[]): Promise<void> {
    if (valueKeys.length === 0) return;
    await sql`
      insert into reliances (ref, actor_id)
      select ref, cast(${actorId} as text) from own_entries
      where value_key in (${sql.join(valueKeys)}) and removed_at is null and author_id <> ${actorId}
      on conflict do nothing
    `.execute(this.db);
  }

  async existsFor(refs: readonly string[], otherThan: string): Promise<boolean> {
    if (refs.length === 0) return false;
    const rows = this.db.selectFrom("reliances").select("ref").where("ref", "in", refs);
    return (await rows.where("actorId", "!=", otherThan).limit(1).executeTakeFirst()) !== undefined;
  }

  async forget(refs: readonly string[]): Promise<void> {
    if (refs.length > 0) await this.db.deleteFrom("reliances").where("ref", "in", refs).execute();
  }
}
