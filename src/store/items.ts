import { setImmediate } from "node:timers/promises";
import { sql } from "kysely";
import { keyOf } from "../lists/values.ts";
import type { Item, Outcome } from "./records.ts";
import type { Session } from "./schema.ts";

export type Totals = Partial<Record<Outcome["kind"] | "open", number>>;

export interface ItemQuery {
  /** Null asks for the items that have no outcome yet. */
  result?: Outcome["kind"] | null;
  from?: number;
  limit?: number;
}

/** SQLite runs on the event loop, so long changes are handled this many rows at a time, with a pause between. */
export const CHUNK = 500;
const COLUMNS = ["position", "value", "plan", "standing", "progress", "outcome"] as const;

export class ItemTable {
  constructor(private readonly session: Session) {}

  async insert(changeId: string, items: readonly Pick<Item, "position" | "value" | "plan">[]): Promise<void> {
    if (items.length === 0) return;
    await this.session.db
      .insertInto("items")
      .values(items.map(({ position, value, plan }) => ({ changeId, position, valueKey: keyOf(value), value, plan })))
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  async save(changeId: string, items: readonly Item[]): Promise<void> {
    const [item] = items;
    if (item === undefined) return;
    const rows = items.map((each) => ({
      ...each,
      changeId,
      valueKey: keyOf(each.value),
      result: each.outcome?.kind ?? null,
    }));
    // An upsert is the one way to update many rows in a single statement that both databases share.
    await this.session.db
      .insertInto("items")
      .values(rows)
      .onConflict((conflict) =>
        conflict.columns(["changeId", "position"]).doUpdateSet(({ ref }) => ({
          plan: ref("excluded.plan"),
          standing: ref("excluded.standing"),
          progress: ref("excluded.progress"),
          result: ref("excluded.result"),
          outcome: ref("excluded.outcome"),
        })),
      )
      .execute();
  }

  page(changeId: string, { result, from = 0, limit = CHUNK }: ItemQuery = {}): Promise<Item[]> {
    let query = this.session.db.selectFrom("items").select(COLUMNS).where("changeId", "=", changeId);
    if (result !== undefined) query = query.where("result", result === null ? "is" : "=", result);
    return query.where("position", ">=", from).orderBy("position").limit(limit).execute();
  }

  async *pages(changeId: string, query: ItemQuery = {}): AsyncGenerator<Item[]> {
    for (let from = 0; ; await setImmediate()) {
      const items = await this.page(changeId, { ...query, from });
      const last = items.at(-1);
      if (last === undefined) return;
      yield items;
      if (items.length < (query.limit ?? CHUNK)) return;
      from = last.position + 1;
    }
  }

  async totals(changeId: string): Promise<Totals> {
    const rows = await this.session.db
      .selectFrom("items")
      .select(["result", sql<number>`count(*)`.as("count")])
      .where("changeId", "=", changeId)
      .groupBy("result")
      .execute();
    return Object.fromEntries(rows.map(({ result, count }) => [result ?? "open", count]));
  }

  async reopenFailed(changeId: string): Promise<void> {
    const update = this.session.db.updateTable("items").set({ result: null, outcome: null });
    await update.where("changeId", "=", changeId).where("result", "=", "failed").execute();
  }

  async deleteAll(changeId: string, size: number): Promise<void> {
    for (let end = CHUNK; end < size + CHUNK; end += CHUNK) {
      await this.session.db.deleteFrom("items").where("changeId", "=", changeId).where("position", "<", end).execute();
      await setImmediate();
    }
  }
}
