import { setImmediate } from "node:timers/promises";
import { type RawBuilder, sql } from "kysely";
import type { AuditEvent } from "../../core/domain/audit.ts";
import type { Entry, List } from "../../core/domain/entry.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Session } from "../../core/store/schema.ts";
import { entriesOf, isOn, type Place, READ_COLUMNS, type ReadRow, seqAt } from "../mirror/store/rows.ts";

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

  /** The entries that others made then, other than those that `inheritedBetween` counts. */
  outsideAdditionsBetween(from: number, to: number): Promise<number> {
    return this.count(sql`outside_additions where made_at >= ${from} and made_at < ${to}`);
  }

  /** The entries made then that are older than the mirror, and have been in it ever since. */
  inheritedBetween({ list, field }: Place, from: number, to: number): Promise<number> {
    return this.count(sql`
      mirror_entries where list = ${list} and field = ${field} and is_active in (0, 1)
        and seq >= ${seqAt(from)} and seq < ${seqAt(to)} and is_inherited = 1 and is_twin = 0
        and not exists (select 1 from outside_additions as gone where gone.id = mirror_entries.id)`);
  }

  async *removalsSince(since: number): AsyncGenerator<Removal[]> {
    const events = this.session.db.selectFrom("auditTrail").selectAll();
    const removals = events.where(IS_OF_ENTRY).where("type", "=", "removed").orderBy("at").orderBy("seq").limit(CHUNK);
    for (let after = { at: since, seq: 0 }; ; await setImmediate()) {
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
    for (let after = { at: since, seq: 0 }; ; await setImmediate()) {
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

  /** The keys of IP addresses whose entry the bot has replaced by one that has no end. */
  async replacedIpKeys(): Promise<string[]> {
    const { rows } = await sql<{ valueKey: string }>`
      select distinct value_key from own_entries as former
      where removed_at is not null and substr(value_key, 1, 3) = 'ip:' and exists (
        select 1 from own_entries
        where value_key = former.value_key and added_by = former.removed_by and removed_at is null and block_ends_at is null
      )
    `.execute(this.session.db);
    return rows.map(({ valueKey }) => valueKey);
  }

  /** Live allows whose value is blocked too. */
  async conflicts(lists: readonly List[], now: number, limit: number): Promise<Entry[]> {
    const isLiveOn = (role: List["role"]): ReturnType<typeof isOn> =>
      sql`${isOn(lists.filter((list) => list.role === role))} and is_active = 1 and (expires_at is null or expires_at > ${now})`;
    const { rows } = await sql<ReadRow>`
      select ${READ_COLUMNS} from mirror_entries as allowed where ${isLiveOn("allow")} and is_twin = 0 and exists (
        select 1 from mirror_entries
        where hash = allowed.hash and (field <> 'customer' or spelling = allowed.spelling) and ${isLiveOn("block")}
      ) limit ${limit}
    `.execute(this.session.db);
    return entriesOf(rows, lists);
  }

  private async count(source: RawBuilder<unknown>): Promise<number> {
    const { rows } = await sql<{ count: number }>`select count(*) as count from ${source}`.execute(this.session.db);
    return rows[0]?.count ?? 0;
  }
}
