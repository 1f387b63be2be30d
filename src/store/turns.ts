import { sql } from "kysely";
import type { Item } from "../domain/item.ts";
import { keyOf } from "../domain/value.ts";
import { insert, UNLESS_PRESENT } from "./insert.ts";
import type { Session } from "./schema.ts";

const QUEUE_LOCK = 7_466_221;

/** A queue for each value. An item is worked on only at the head of its queue, which it leaves with an outcome. */
export class TurnTable {
  constructor(private readonly session: Session) {}

  /**
   * Lets one transaction at a time go on. PostgreSQL numbers rows before they commit, so without this two changes
   * could each see an empty queue. The price is that replicas record changes one after another.
   */
  async lock(): Promise<void> {
    if (this.session.isPostgres) await sql`select pg_advisory_xact_lock(${QUEUE_LOCK})`.execute(this.session.db);
  }

  /** Call in a transaction. An item that is already queued keeps its place. */
  async join(changeId: string, items: readonly Pick<Item, "position" | "value">[]): Promise<void> {
    if (items.length === 0) return;
    await this.lock();
    const rows = items.map(({ position, value }) => ({ changeId, position, valueKey: keyOf(value) }));
    await insert(this.session, "turns", rows, UNLESS_PRESENT);
  }

  /** The positions of a change's items that are behind another change. */
  async waiting(changeId: string): Promise<Set<number>> {
    const { rows } = await sql<{ position: number }>`
      select position from turns as own where change_id = ${changeId} and exists (
        select 1 from turns where value_key = own.value_key and seq < own.seq and change_id <> own.change_id
      )
    `.execute(this.session.db);
    return new Set(rows.map(({ position }) => position));
  }

  /** Takes these items, or all of the change's, out of their queues. Returns the changes that are next. */
  async leave(changeId: string, positions?: readonly number[]): Promise<string[]> {
    if (positions?.length === 0) return [];
    const own = this.session.db.deleteFrom("turns").where("changeId", "=", changeId);
    const left = await (positions ? own.where("position", "in", positions) : own).returning("valueKey").execute();
    if (left.length === 0) return [];
    const { rows } = await sql<{ changeId: string }>`
      select distinct change_id from turns where seq in (
        select min(seq) from turns where value_key in (${sql.join(left.map((row) => row.valueKey))}) group by value_key
      )
    `.execute(this.session.db);
    return rows.map((row) => row.changeId);
  }
}
