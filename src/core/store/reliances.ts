import { sql } from "kysely";
import type { Session } from "./schema.ts";

/**
 * Who has been told that one of the bot's entries already does what they asked. The entry is then theirs too,
 * and its author cannot take it back alone.
 */
export class RelianceTable {
  constructor(private readonly session: Session) {}

  /** By value, since the entry that the person was shown may be the same one under the other version's id. */
  async add(actorId: string, valueKeys: readonly string[]): Promise<void> {
    if (valueKeys.length === 0) return;
    await sql`
      insert into reliances (ref, actor_id)
      select ref, cast(${actorId} as text) from own_entries
      where value_key in (${sql.join(valueKeys)}) and removed_at is null and author_id <> ${actorId}
      on conflict do nothing
    `.execute(this.session.db);
  }

  async existsFor(refs: readonly string[], otherThan: string): Promise<boolean> {
    if (refs.length === 0) return false;
    const rows = this.session.db.selectFrom("reliances").select("ref").where("ref", "in", refs);
    return (await rows.where("actorId", "!=", otherThan).limit(1).executeTakeFirst()) !== undefined;
  }

  async forget(refs: readonly string[]): Promise<void> {
    if (refs.length > 0) await this.session.db.deleteFrom("reliances").where("ref", "in", refs).execute();
  }
}
