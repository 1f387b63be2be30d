import { sql } from "kysely";
import type { Change, ChangeRequest } from "../domain/change.ts";
import { inEveryField, isErasure } from "../domain/erasure.ts";
import { type Item, type NewItem, numbered } from "../domain/item.ts";
import { keyOf } from "../domain/value.ts";
import { Locks } from "./locks.ts";
import { Table, UNLESS_PRESENT } from "./table.ts";

/** A queue for each value. An item is worked on only at the head of its queue, which it leaves with an outcome. */
export class TurnTable extends Table {
  private readonly locks = new Locks(this.session);

  /**
   * Call in a transaction. An item that is already queued keeps its place. The values are locked because PostgreSQL
   * numbers rows before they commit, so two changes could otherwise each see an empty queue.
   */
  async join(changeId: string, items: readonly ValueQueueSlot[]): Promise<void> {
    await this.locks.take(items.map(({ value }) => keyOf(value)));
    await this.joinLocked({ id: changeId, turns: items });
  }

  /** For a transaction that has locked the values already. */
  async joinLocked(...changes: { id: string; turns: readonly ValueQueueSlot[] }[]): Promise<void> {
    const rows = changes.flatMap(({ id, turns }) =>
      turns.map(({ position, value }) => ({ changeId: id, position, valueKey: keyOf(value) })),
    );
    await this.insertInto("turns", rows, UNLESS_PRESENT);
  }

  /** Those of the values that some change is queued for. */
  async inUse(valueKeys: readonly string[]): Promise<string[]> {
    const rows = this.db.selectFrom("turns").select("valueKey").where("valueKey", "in", valueKeys);
    return (await rows.execute()).map(({ valueKey }) => valueKey);
  }

  /** The erasures that are queued for these values, each once for a value. */
  async erasuresOf(valueKeys: readonly string[]): Promise<(Pick<Change, "actor" | "status"> & { valueKey: string })[]> {
    if (valueKeys.length === 0) return [];
    const turns = this.db.selectFrom("turns").innerJoin("changes", "changes.id", "turns.changeId");
    const rows = turns.select(["valueKey", "ask", "actor", "status"]).where("valueKey", "in", valueKeys);
    return (await rows.execute()).filter(isErasure);
  }

  /** The positions of a change's items that are behind another change. */
  async waiting(changeId: string): Promise<Set<number>> {
    const { rows } = await sql<{ position: number }>`
      select position from turns as own where change_id = ${changeId} and exists (
        select 1 from turns where value_key = own.value_key and seq < own.seq and change_id <> own.change_id
      )
    `.execute(this.db);
    return new Set(rows.map(({ position }) => position));
  }

  /** Takes these items, or all of the change's, out of their queues. Returns the changes that are next. */
  async leave(changeId: string, positions?: readonly number[]): Promise<string[]> {
    if (positions?.length === 0) return [];
    const own = this.db.deleteFrom("turns").where("changeId", "=", changeId);
    const left = await (positions ? own.where("position", "in", positions) : own).returning("valueKey").execute();
    if (left.length === 0) return [];
    const { rows } = await sql<{ changeId: string }>`
      select distinct change_id from turns where seq in (
        select min(seq) from turns where value_key in (${sql.join(left.map((row) => row.valueKey))}) group by value_key
      )
    `.execute(this.db);
    return rows.map((row) => row.changeId);
  }
}

/** A place in the queue for a value. */
export type ValueQueueSlot = Pick<Item, "position" | "value">;

/** An erasure queues under every field, so that no change to the same text runs beside it and loses its records. */
export function turnsOf(ask: ChangeRequest, items: readonly Item[]): readonly ValueQueueSlot[] {
  if (ask.kind !== "erase") return items;
  return numbered(items.flatMap(({ value }) => inEveryField(value)).map((value): NewItem => ({ value, plan: null })));
}
