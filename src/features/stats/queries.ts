import { type RawBuilder, sql } from "kysely";
import type { AuditEvent } from "../../core/domain/audit.ts";
import { giveWay } from "../../core/jobs/give-way.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Session } from "../../core/store/schema.ts";

/** Spelled as the index spells it, or SQLite would not use that. */
const IS_OF_ENTRY = sql<boolean>`type in ('added', 'removed', 'added_outside', 'removed_outside')`;

/** A removal by the bot, with what the same change added for the same value. */
export interface Removal {
  removal: AuditEvent;
  additions: AuditEvent[];
}

/** The figures behind `/fraudlist stats`. */
export class StatsQueries {
  constructor(private readonly session: Session) {}

  countEvents(type: "added" | "removed_outside", from: number, to: number): Promise<number> {
    return this.count(sql`audit_events where ${IS_OF_ENTRY} and type = ${type} and at >= ${from} and at < ${to}`);
  }

  /** The entries that others made then, other than those that `countInherited` counts. */
  outsideAdditionsBetween(from: number, to: number): Promise<number> {
    return this.count(sql`outside_additions where made_at >= ${from} and made_at < ${to}`);
  }

  async *removalsSince(since: number): AsyncGenerator<Removal[]> {
    const events = this.session.db.selectFrom("auditTrail").selectAll();
    const removals = events.where(IS_OF_ENTRY).where("type", "=", "removed").orderBy("at").orderBy("seq").limit(CHUNK);
    for (let after = { at: since, seq: 0 }; ; await giveWay()) {
      const page = await removals.where(sql<boolean>`(at, seq) > (${after.at}, ${after.seq})`).execute();
      const last = page.at(-1);
      if (last === undefined) return;
      after = last;
      const additions = await events
        .where(
          "valueKey",
          "in",
          page.map(({ valueKey }) => valueKey),
        )
        // As an expression it has no index, so they are found by value and not among all of a long change's events.
        .where(sql`type || ' ' || change_id`, "in", [...new Set(page.map(({ changeId }) => `added ${changeId}`))])
        .execute();
      const isBeside = (one: AuditEvent, other: AuditEvent): boolean =>
        one.valueKey === other.valueKey && one.changeId === other.changeId;
      yield page.map((removal) => ({ removal, additions: additions.filter((each) => isBeside(each, removal)) }));
    }
  }

  /** When each outside removal had been recorded that has been withdrawn since that time. */
  async *withdrawnSince(since: number): AsyncGenerator<number[]> {
    const events = this.session.db.selectFrom("auditTrail").select(["at", "seq", "detail"]);
    const withdrawals = events
      .where("type", "=", sql.lit("removal_withdrawn"))
      .orderBy("at")
      .orderBy("seq")
      .limit(CHUNK);
    for (let after = { at: since, seq: 0 }; ; await giveWay()) {
      const page = await withdrawals.where(sql<boolean>`(at, seq) > (${after.at}, ${after.seq})`).execute();
      const last = page.at(-1);
      if (last === undefined) return;
      after = last;
      yield page.flatMap(({ detail }) => detail.withdraws?.at ?? []);
    }
  }

  /** How long each approval was waited for, shortest first. A change that is held twice has two. */
  async approvalWaitsSince(since: number): Promise<number[]> {
    const { rows } = await sql<{ waitMs: number | null }>`
      select at - (
        select max(at) from audit_events
        where change_id = approval.change_id and is_of_value = 0 and seq < approval.seq and type = 'held'
      ) as wait_ms
      from audit_events as approval where type = 'approved' and at >= ${since}
    `.execute(this.session.db);
    return rows.flatMap(({ waitMs }) => waitMs ?? []).sort((a, b) => a - b);
  }

  private async count(source: RawBuilder<unknown>): Promise<number> {
    const { rows } = await sql<{ count: number }>`select count(*) as count from ${source}`.execute(this.session.db);
    return rows[0]?.count ?? 0;
  }
}
