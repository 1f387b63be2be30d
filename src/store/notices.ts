import { sql } from "kysely";
import type { Notice, QueuedNotice } from "../domain/notice.ts";
import { insert } from "./insert.ts";
import { JobQueue } from "./jobs.ts";

/** What is still to be announced. A notice is stored with the transition that it tells of, and deleted once sent. */
export class NoticeTable extends JobQueue<QueuedNotice> {
  protected readonly table = "notices";
  protected override readonly isReady = sql`not exists (select 1 from notices where lane = job.lane and id < job.id)`;

  async add(notices: readonly Notice[], now: number): Promise<void> {
    if (notices.length === 0) return;
    const rows = notices.map((notice) => ({ lane: laneOf(notice), notice, createdAt: now, attempts: 0, dueAt: now }));
    await insert(this.session, "notices", rows);
    this.session.wake("notices");
  }

  /** Asks for a message to be redrawn, unless a notice that will redraw it is already waiting. */
  async redraw(changeId: string, now: number): Promise<void> {
    const lane = this.session.db.selectFrom("notices").select("id").where("lane", "=", changeId);
    if (!(await lane.where("lease", "is", null).executeTakeFirst()))
      await this.add([{ kind: "message", changeId }], now);
  }

  async remove(id: number, token: string): Promise<void> {
    await this.session.db.deleteFrom("notices").where("id", "=", id).where("lease", "=", token).execute();
    this.session.wake("notices");
  }

  async postpone({ id, attempts }: QueuedNotice, token: string, dueAt: number): Promise<void> {
    const update = this.session.db.updateTable("notices").set({ dueAt, attempts: attempts + 1, lease: null });
    await update.where("id", "=", id).where("lease", "=", token).execute();
  }

  async count(): Promise<number> {
    const query = this.session.db.selectFrom("notices").select(sql<number>`count(*)`.as("count"));
    return (await query.executeTakeFirstOrThrow()).count;
  }
}

/** A message and its thread share a lane. Anything else has its own, so that a failed upload holds up no message. */
function laneOf(notice: Notice): string {
  switch (notice.kind) {
    case "gateway_alert":
      return notice.kind;
    case "expiring":
      return notice.reminderId;
    case "message":
    case "decision":
    case "reminder":
    case "result":
    case "follow_up":
      return notice.changeId;
    default:
      return `${notice.changeId}:${notice.kind}`;
  }
}
