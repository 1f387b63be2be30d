import { sql } from "kysely";
import { insert } from "../insert.ts";
import type { Session } from "../schema.ts";
import type { Place } from "./rows.ts";

export interface PlaceCount extends Place {
  amount: number;
}

/** How many active entries each place holds. A write adds a row instead of updating one, so that no two wait for each other. */
export class MirrorCounts {
  constructor(private readonly session: Session) {}

  async add(places: readonly Place[], each: 1 | -1): Promise<void> {
    await insert(
      this.session,
      "mirrorCounts",
      summed(places.map(({ list, field }) => ({ list, field, amount: each }))),
    );
  }

  /** Without the entries that have expired since the sync last looked. */
  async live(now: number): Promise<PlaceCount[]> {
    const { rows } = await sql<PlaceCount>`
      select list, field, amount from mirror_counts
      union all
      select list, field, -1 from mirror_entries where expires_at <= ${now} and is_active = 1
    `.execute(this.session.db);
    return summed(rows);
  }

  /** Call in a transaction. */
  async compact(): Promise<void> {
    const rows = await this.session.db.deleteFrom("mirrorCounts").returningAll().execute();
    await insert(this.session, "mirrorCounts", summed(rows));
  }
}

function summed(rows: readonly PlaceCount[]): PlaceCount[] {
  const sums = new Map<string, PlaceCount>();
  for (const { list, field, amount } of rows) {
    const key = `${field} ${list}`;
    sums.set(key, { list, field, amount: amount + (sums.get(key)?.amount ?? 0) });
  }
  return [...sums.values()].filter(({ amount }) => amount !== 0);
}
