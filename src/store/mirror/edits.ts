import { sql } from "kysely";
import type { Entry } from "../../domain/entry.ts";
import type { Alarm, Edit, NoticedEdit } from "../../domain/mirror.ts";
import type { ApprovalReason } from "../../domain/policy.ts";
import { keyOf } from "../../domain/value.ts";
import { insert } from "../insert.ts";
import { CHUNK } from "../items.ts";
import type { Session } from "../schema.ts";

export interface EditRow extends NoticedEdit {
  valueKey: string;
  /** `noticed` until it is known whose it is, `outside` until it is known whether it alarms, then `alarmed`. */
  stage: "noticed" | "outside" | "alarmed";
  /** 1 for an addition that has been told of through the other version. Only Restore has a use for it. */
  isTwin: number;
  /** Why it would have needed approval by itself. */
  reasons: ApprovalReason[] | null;
  alarmId: string | null;
}

export type AlarmedEdit = Edit & Pick<EditRow, "id" | "valueKey" | "isTwin">;

/** Edits on their way from the sync to the history, and then those that an alarm's Restore can take back. */
export class MirrorEdits {
  constructor(private readonly session: Session) {}

  async notice(edits: readonly Edit[], noticedAt: number): Promise<void> {
    const fresh = { noticedAt, stage: "noticed", isTwin: 0 } as const;
    const rows = edits.map(({ kind, entry }) => ({ kind, entry, valueKey: keyOf(entry), ...fresh }));
    await insert(this.session, "mirrorEdits", rows);
  }

  async hasUnfinished(): Promise<boolean> {
    const rows = this.session.db.selectFrom("mirrorEdits").select("id").where("stage", "in", ["noticed", "outside"]);
    return (await rows.limit(1).executeTakeFirst()) !== undefined;
  }

  /** Oldest first. */
  noticed(after: number, limit: number): Promise<NoticedEdit[]> {
    const rows = this.session.db.selectFrom("mirrorEdits").select(["id", "kind", "entry", "noticedAt"]);
    return rows.where("stage", "=", "noticed").where("id", ">", after).orderBy("id").limit(limit).execute();
  }

  /** The entries of these values that a sweep has found gone, while it is not yet known who removed them. */
  async noticedGone(valueKeys: readonly string[]): Promise<Entry[]> {
    if (valueKeys.length === 0) return [];
    const rows = this.session.db.selectFrom("mirrorEdits").select("entry").where("stage", "=", "noticed");
    const gone = await rows.where("kind", "=", "removed").where("valueKey", "in", valueKeys).execute();
    return gone.map(({ entry }) => entry);
  }

  /**
   * Those of the values for which a change may have sent a write that it has not recorded yet. A Retry that has not
   * started on a value does not count: it may be behind an erasure that is itself waiting for these edits.
   */
  async beingWritten(valueKeys: readonly string[]): Promise<Set<string>> {
    const { rows } = await sql<{ valueKey: string }>`
      select turns.value_key from turns join items using (change_id, position)
      where turns.value_key in (${sql.join(valueKeys)}) and items.progress is not null and items.result is null and not exists (
        select 1 from turns as ahead
        where ahead.value_key = turns.value_key and ahead.seq < turns.seq and ahead.change_id <> turns.change_id
      )
    `.execute(this.session.db);
    return new Set(rows.map(({ valueKey }) => valueKey));
  }

  async dismiss(ids: readonly number[]): Promise<void> {
    if (ids.length > 0) await this.session.db.deleteFrom("mirrorEdits").where("id", "in", ids).execute();
  }

  async markOutside(ids: readonly number[], marks: Pick<EditRow, "isTwin" | "reasons">): Promise<void> {
    const update = this.session.db.updateTable("mirrorEdits").set({ stage: "outside", ...marks });
    if (ids.length > 0) await update.where("id", "in", ids).execute();
  }

  countOutside(): Promise<{ kind: Edit["kind"]; count: number }[]> {
    const rows = this.session.db.selectFrom("mirrorEdits").where("stage", "=", "outside").where("isTwin", "=", 0);
    return rows
      .select(["kind", sql<number>`count(*)`.as("count")])
      .groupBy("kind")
      .execute();
  }

  /**
   * Call in a transaction. Of the edits found to be outside, an alarm gets those with a reason and all of the `bulk`
   * kinds. The rest are forgotten. False if it got none.
   */
  async gather(alarmId: string, bulk: readonly Edit["kind"][]): Promise<boolean> {
    const { db } = this.session;
    const outside = db.updateTable("mirrorEdits").set({ stage: "alarmed", alarmId }).where("stage", "=", "outside");
    const { numUpdatedRows } = await outside
      .where("isTwin", "=", 0)
      .where((where) => where.or([where("reasons", "is not", null), ...bulk.map((kind) => where("kind", "=", kind))]))
      .executeTakeFirstOrThrow();
    const values = db.selectFrom("mirrorEdits").select("valueKey").where("alarmId", "=", alarmId);
    await outside.where("isTwin", "=", 1).where("valueKey", "in", values).execute();
    await db.deleteFrom("mirrorEdits").where("stage", "=", "outside").execute();
    return numUpdatedRows > 0n;
  }

  async alarm(id: string, shown: number): Promise<Alarm | undefined> {
    const rows = this.session.db.selectFrom("mirrorEdits").where("alarmId", "=", id).where("isTwin", "=", 0);
    const [groups, first] = await Promise.all([
      rows
        .select(["kind", "reasons", sql<number>`count(*)`.as("count")])
        .groupBy(["kind", "reasons"])
        .execute(),
      // In a bulk edit, those that weaken protection must not be hidden behind the rest.
      rows.select(["kind", "entry"]).orderBy(sql`reasons is null`).orderBy("id").limit(shown).execute(),
    ]);
    const total = (kind: Edit["kind"]): number =>
      groups.reduce((sum, each) => sum + (each.kind === kind ? each.count : 0), 0);
    const reasons = [...new Set(groups.flatMap((each): ApprovalReason[] => each.reasons ?? ["bulk"]))];
    return first.length === 0 ? undefined : { id, added: total("added"), removed: total("removed"), reasons, first };
  }

  /** The edits of one value are always on one page. */
  async *inAlarm(id: string): AsyncGenerator<AlarmedEdit[]> {
    const rows = this.session.db.selectFrom("mirrorEdits").where("alarmId", "=", id);
    for (let after = ""; ; ) {
      const keys = rows.select("valueKey").where("valueKey", ">", after).orderBy("valueKey").limit(CHUNK);
      const edits = rows.select(["id", "kind", "entry", "valueKey", "isTwin"]).where("valueKey", "in", keys);
      const page = await edits.orderBy("valueKey").orderBy("id").execute();
      const last = page.at(-1);
      if (last === undefined) return;
      yield page;
      after = last.valueKey;
    }
  }

  async forgetAlarmsBefore(time: number): Promise<void> {
    await this.session.db
      .deleteFrom("mirrorEdits")
      .where("stage", "=", "alarmed")
      .where("noticedAt", "<", time)
      .execute();
  }
}
