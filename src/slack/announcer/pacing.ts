import { sql } from "kysely";
import pLimit, { type LimitFunction } from "p-limit";
import type { Clock } from "../../core/clock.ts";
import type { Store } from "../../core/store/store.ts";
import { countRows, Table } from "../../core/store/table.ts";
import { retryAfterMs } from "../api/web.ts";
import type { PlaceInLine } from "../store/notices.ts";

/** In a busy channel the most urgent post goes first. These numbers are stored. */
export const URGENCY = { signal: -1, reply: 0, message: 1, request: 2 } as const;

/** Slack takes about one post a second in a channel. */
export const POST_EVERY_MS = 1_000;
/** A channel in which nothing has been posted for this long takes a burst again. */
const QUIET_MS = 3_000;
/** A burst starts with this many posts at once, and widens with each that succeeds. So a 429 refuses only a few. */
const FIRST_POSTS_AT_ONCE = 4;

/** What a notice wants to send. An edit has no urgency, since it does not use up a turn. */
export interface Sending {
  /** Its place among those as urgent. */
  noticeId: number;
  channel: string;
  urgency: number | null;
}

export class NotItsTurnError extends Error {
  constructor(
    readonly dueAt: number,
    readonly place: PlaceInLine | null,
  ) {
    super("The channel is busy");
  }
}

/** Leaves a channel alone until Slack answers 429, and then gives out its turns. Nothing here sleeps. */
export class Pacing {
  private readonly bursts = new Map<string, { limit: LimitFunction; size: number }>();

  private readonly paces: ChannelPaceTable;

  constructor(
    store: Store,
    private readonly clock: Clock,
  ) {
    this.paces = store.of(ChannelPaceTable);
  }

  /** Runs `post` in the notice's turn. Throws `NotItsTurnError` if that is yet to come. */
  async inTurn<T>(sending: Sending, post: () => Promise<T>): Promise<T> {
    const { paces, clock } = this;
    const { channel } = sending;
    const burst = this.bursts.get(channel) ?? { limit: pLimit(FIRST_POSTS_AT_ONCE), size: 0 };
    this.bursts.set(channel, burst);
    burst.size += 1;
    try {
      return await burst.limit(async () => {
        const isPaced = await this.takeTurn(sending);
        const result = await post();
        // Counted from Slack's answer, since the post reached it some time after the turn began.
        if (isPaced) await paces.hold({ channel, pausedUntil: 0, nextPostAt: clock.now() + POST_EVERY_MS });
        else burst.limit.concurrency += 1;
        return result;
      });
    } finally {
      burst.size -= 1;
      if (burst.size === 0) this.bursts.delete(channel);
    }
  }

  /** Returns whether this used up a turn, or throws `NotItsTurnError`. */
  async takeTurn({ noticeId, channel, urgency }: Sending): Promise<boolean> {
    const { paces } = this;
    const pace = await paces.get(channel);
    const now = this.clock.now();
    if (pace === undefined || now >= pace.nextPostAt + QUIET_MS) return false;
    if (urgency === null) {
      if (now < pace.pausedUntil) throw new NotItsTurnError(pace.pausedUntil, null);
      return false;
    }
    const place = { waitsFor: channel, urgency };
    const ahead = await paces.countAhead(noticeId, place);
    const isDue = ahead === 0 && now >= pace.nextPostAt;
    if (isDue && (await paces.takeTurn(channel, now, now + POST_EVERY_MS))) return true;
    if (ahead === 0 && !isDue) throw new NotItsTurnError(pace.nextPostAt, place);
    // The first in line may have begun its turn, which `nextPostAt` then counts already. To wake early costs a second
    // look, and to wake late leaves a turn unused.
    const afterTheFirst = Math.max(now + POST_EVERY_MS, pace.nextPostAt);
    throw new NotItsTurnError(afterTheFirst + Math.max(0, ahead - 1) * POST_EVERY_MS, place);
  }

  /** A 429 to this call holds the whole channel for as long as Slack says. */
  async heed<T>({ noticeId, channel, urgency }: Sending, call: Promise<T>): Promise<T> {
    const { paces, clock } = this;
    try {
      return await call;
    } catch (error) {
      if (retryAfterMs(error) === 0) throw error;
      const until = clock.now() + retryAfterMs(error);
      await paces.hold({ channel, pausedUntil: until, nextPostAt: until });
      const place = urgency === null ? null : { waitsFor: channel, urgency };
      const ahead = place ? await paces.countAhead(noticeId, place) : 0;
      throw new NotItsTurnError(until + ahead * POST_EVERY_MS, place);
    }
  }
}

interface ChannelPace {
  channel: string;
  /** Until then nothing is sent to the channel, not even an edit. */
  pausedUntil: number;
  nextPostAt: number;
}

declare module "../../core/store/schema.ts" {
  interface Schema {
    channelPaces: ChannelPace;
  }
}

/** The channels in which the chat has told the bot to slow down. It is a table so that every replica heeds that. */
class ChannelPaceTable extends Table {
  get(channel: string): Promise<ChannelPace | undefined> {
    return this.db.selectFrom("channelPaces").selectAll().where("channel", "=", channel).executeTakeFirst();
  }

  /** Times only ever move later, whatever the order in which replicas write. */
  async hold({ channel, pausedUntil, nextPostAt }: ChannelPace): Promise<void> {
    const later = sql.raw(this.session.isPostgres ? "greatest" : "max");
    await sql`
      insert into channel_paces (channel, paused_until, next_post_at) values (${channel}, ${pausedUntil}, ${nextPostAt})
      on conflict (channel) do update set
        paused_until = ${later}(channel_paces.paused_until, excluded.paused_until),
        next_post_at = ${later}(channel_paces.next_post_at, excluded.next_post_at)
    `.execute(this.db);
  }

  /** False if the channel's next post is not due, or another worker has just taken it. */
  async takeTurn(channel: string, now: number, nextPostAt: number): Promise<boolean> {
    const update = this.db.updateTable("channelPaces").set({ nextPostAt });
    const due = update.where("channel", "=", channel).where("nextPostAt", "<=", now);
    return (await due.returning("channel").execute()).length > 0;
  }

  /** How many notices wait for the channel and are more urgent, or as urgent and older. */
  countAhead(noticeId: number, { waitsFor, urgency }: PlaceInLine): Promise<number> {
    const isAhead = sql`(urgency > ${urgency} or (urgency = ${urgency} and id < ${noticeId}))`;
    return countRows(this.session, sql`notices where waits_for = ${waitsFor} and id <> ${noticeId} and ${isAhead}`);
  }
}
