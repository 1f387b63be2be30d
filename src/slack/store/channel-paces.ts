import { sql } from "kysely";
import type { Session } from "../../core/store/schema.ts";
import type { ChannelPace, PlaceInLine } from "../announcer/notice.ts";

/** The channels in which the chat has told the bot to slow down. It is a table so that every replica heeds that. */
export class ChannelPaceTable {
  constructor(private readonly session: Session) {}

  get(channel: string): Promise<ChannelPace | undefined> {
    return this.session.db.selectFrom("channelPaces").selectAll().where("channel", "=", channel).executeTakeFirst();
  }

  /** Times only ever move later, whatever the order in which replicas write. */
  async hold({ channel, pausedUntil, nextPostAt }: ChannelPace): Promise<void> {
    const later = sql.raw(this.session.isPostgres ? "greatest" : "max");
    await sql`
      insert into channel_paces (channel, paused_until, next_post_at) values (${channel}, ${pausedUntil}, ${nextPostAt})
      on conflict (channel) do update set
        paused_until = ${later}(channel_paces.paused_until, excluded.paused_until),
        next_post_at = ${later}(channel_paces.next_post_at, excluded.next_post_at)
    `.execute(this.session.db);
  }

  /** False if the channel's next post is not due, or another worker has just taken it. */
  async takeTurn(channel: string, now: number, nextPostAt: number): Promise<boolean> {
    const update = this.session.db.updateTable("channelPaces").set({ nextPostAt });
    const due = update.where("channel", "=", channel).where("nextPostAt", "<=", now);
    return (await due.returning("channel").execute()).length > 0;
  }

  /** How many notices wait for the channel and are more urgent, or as urgent and older. */
  async countAhead(noticeId: number, { waitsFor, urgency }: PlaceInLine): Promise<number> {
    const { rows } = await sql<{ count: number }>`
      select count(*) as count from notices where waits_for = ${waitsFor} and id <> ${noticeId}
        and (urgency > ${urgency} or (urgency = ${urgency} and id < ${noticeId}))
    `.execute(this.session.db);
    return rows[0]?.count ?? 0;
  }
}
