import { sql, type Updateable } from "kysely";
import { insert } from "../../core/store/insert.ts";
import { JobQueue } from "../../core/store/jobs.ts";
import type { Schema } from "../../core/store/schema.ts";
import type { Notice, PlaceInLine, QueuedNotice } from "../announcer/notice.ts";
import { ALARM_KINDS, type Undelivered } from "../announcer/undelivered.ts";

/** What is still to be announced. A notice is stored with the transition that it tells of, and deleted once sent. */
export class NoticeTable extends JobQueue<QueuedNotice> {
  readonly table = "notices";
  protected override readonly isReady = sql`not exists (select 1 from notices where lane = job.lane and id < job.id)`;

  async add(notices: readonly Notice[], now: number): Promise<void> {
    if (notices.length === 0) return;
    const rows = notices.map((notice) => ({
      lane: laneOf(notice),
      notice,
      createdAt: now,
      attempts: 0,
      partsSent: 0,
      dueAt: now,
    }));
    await this.hasten(
      rows.map(({ lane }) => lane),
      now,
    );
    await insert(this.session, "notices", rows);
    this.session.wake("notices");
  }

  /** Asks for a message to be redrawn, unless a notice that will redraw it is already waiting. */
  async redraw(changeId: string, now: number): Promise<void> {
    const lane = this.session.db.selectFrom("notices").select("notice").where("lane", "=", changeId);
    const waiting = await lane.where("lease", "is", null).execute();
    if (waiting.some(({ notice }) => notice.kind !== "erased" && notice.kind !== "aged"))
      await this.hasten([changeId], now);
    else await this.add([{ kind: "message", changeId }], now);
  }

  /** Queues a notice for `dueAt`, or brings forward one that is waiting in its lane. That one's row stays locked, so it is not sent before this commits. */
  async addOnce(notice: Notice, dueAt: number): Promise<void> {
    const { rows } = await sql`
      update notices set due_at = case when due_at < ${dueAt} or waits_for is not null then due_at else ${dueAt} end
      where lane = ${laneOf(notice)} and lease is null returning id
    `.execute(this.session.db);
    if (rows.length === 0) await this.add([notice], dueAt);
    else this.session.wake("notices");
  }

  async remove(id: number, token: string): Promise<void> {
    await this.session.db.deleteFrom("notices").where("id", "=", id).where("lease", "=", token).execute();
    this.session.wake("notices");
  }

  /** After a try that failed. */
  postpone({ id, attempts }: QueuedNotice, token: string, dueAt: number): Promise<void> {
    return this.update(id, token, { dueAt, attempts: attempts + 1, lease: null, waitsFor: null, urgency: null });
  }

  /** Waiting for a busy channel is no failure, so it does not count as a try. */
  awaitTurn({ id }: QueuedNotice, token: string, dueAt: number, place: PlaceInLine | null): Promise<void> {
    return this.update(id, token, { dueAt, lease: null, waitsFor: null, urgency: null, ...place });
  }

  savePartsSent({ id }: QueuedNotice, token: string, partsSent: number): Promise<void> {
    return this.update(id, token, { partsSent });
  }

  async count(): Promise<number> {
    const query = this.session.db.selectFrom("notices").select(sql<number>`count(*)`.as("count"));
    return (await query.executeTakeFirstOrThrow()).count;
  }

  /** Null if there are none. Waiting for a busy channel is no try. */
  async undelivered(): Promise<Undelivered | null> {
    const notice = sql.raw(this.session.isPostgres ? "cast(notice as json)" : "notice");
    const { rows } = await sql<Undelivered>`
      select count(*) as messages, min(created_at) as since,
        count(*) filter (where ${notice} ->> 'kind' in (${sql.join(ALARM_KINDS)})) as alarms
      from notices where attempts > 0
    `.execute(this.session.db);
    return rows.find(({ messages }) => messages > 0) ?? null;
  }

  private async update(id: number, token: string, patch: Updateable<Schema["notices"]>): Promise<void> {
    await this.session.db.updateTable("notices").set(patch).where("id", "=", id).where("lease", "=", token).execute();
  }

  /** Each try redraws its change's message first, so news brings a postponed notice forward rather than wait for it. */
  private async hasten(lanes: string[], now: number): Promise<void> {
    await sql`
      update notices set due_at = ${now} where id in (
        select id from notices where lane in (${sql.join([...new Set(lanes)])}) and lease is null and due_at > ${now}
        ${sql.raw(this.session.isPostgres ? "for update skip locked" : "")}
      )
    `.execute(this.session.db);
  }
}

/** A message and its thread share a lane. Anything else has its own, so that a failed upload holds up no message. */
function laneOf(notice: Notice): string {
  switch (notice.kind) {
    case "signal":
    case "signal_summary":
      return notice.id;
    case "rule_limit":
    case "report_alert":
    case "gateway_alert":
      return notice.kind;
    case "outside_edits":
      return notice.alarmId;
    case "expiring_outside":
    case "expiring":
      return notice.reminderId;
    case "message":
    case "erased":
    case "aged":
    case "decision":
    case "reminder":
    case "result":
    case "follow_up":
      return notice.changeId;
    default:
      return `${notice.changeId}:${notice.kind}`;
  }
}
