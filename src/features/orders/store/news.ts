import { sql } from "kysely";
import { HOUR_MS } from "../../../core/domain/expiry.ts";
import { Table } from "../../../core/store/table.ts";

declare module "../../../core/store/schema.ts" {
  interface Schema {
    ledgerNews: { startsAt: number; revision: number; isLive: number };
  }
}

/** A few seconds in which tries have been stored or changed. */
export interface LedgerNews {
  from: number;
  until: number;
  revision: number;
  /** False if all of them came with the first fill. */
  isLive: boolean;
}

const SLICE_MS = 10_000;
/** An older try is no news. */
export const NEWS_MS = 4 * HOUR_MS;

/** Lets any replica follow the latest tries without reading them all again. */
export class NewsTable extends Table {
  /** Call under `LEDGER_LOCK`, which makes revisions commit in their order. Tries before `liveFrom` are the fill's. */
  async note(tries: readonly { at: number }[], liveFrom: number, now: number): Promise<void> {
    const slices = new Map<number, boolean>();
    for (const { at } of tries) {
      const start = at - (at % SLICE_MS);
      if (at > now - NEWS_MS) slices.set(start, slices.get(start) || at >= liveFrom);
    }
    if (slices.size === 0) return;
    const { latest } = await this.db
      .selectFrom("ledgerNews")
      .select(sql<number | null>`max(revision)`.as("latest"))
      .executeTakeFirstOrThrow();
    // The time keeps revisions rising after the table has been empty.
    const revision = Math.max(now, (latest ?? 0) + 1);
    await this.insertInto(
      "ledgerNews",
      [...slices].map(([startsAt, isLive]) => ({ startsAt, revision, isLive: Number(isLive) })),
      "on conflict (starts_at) do update set revision = excluded.revision, is_live = ledger_news.is_live | excluded.is_live",
    );
  }

  /** Oldest first. */
  async after(revision: number, since: number): Promise<LedgerNews[]> {
    const news = this.db
      .selectFrom("ledgerNews")
      .selectAll()
      .where("revision", ">", revision)
      .where("startsAt", ">=", since);
    return (await news.orderBy("startsAt").execute()).map(({ startsAt, revision, isLive }) => {
      return { from: startsAt, until: startsAt + SLICE_MS, revision, isLive: isLive === 1 };
    });
  }

  async deleteBefore(time: number): Promise<void> {
    await this.db.deleteFrom("ledgerNews").where("startsAt", "<", time).execute();
  }
}
