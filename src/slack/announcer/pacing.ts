import pLimit, { type LimitFunction } from "p-limit";
import { retryAfterMs } from "../api/web.ts";
import type { Needs } from "../services.ts";
import type { PlaceInLine } from "./notice.ts";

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

  constructor(private readonly services: Needs<"outbox" | "clock">) {}

  /** Runs `post` in the notice's turn. Throws `NotItsTurnError` if that is yet to come. */
  async inTurn<T>(sending: Sending, post: () => Promise<T>): Promise<T> {
    const { outbox, clock } = this.services;
    const { channel } = sending;
    const burst = this.bursts.get(channel) ?? { limit: pLimit(FIRST_POSTS_AT_ONCE), size: 0 };
    this.bursts.set(channel, burst);
    burst.size += 1;
    try {
      return await burst.limit(async () => {
        const isPaced = await this.takeTurn(sending);
        const result = await post();
        // Counted from Slack's answer, since the post reached it some time after the turn began.
        if (isPaced) await outbox.paces.hold({ channel, pausedUntil: 0, nextPostAt: clock.now() + POST_EVERY_MS });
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
    const { paces } = this.services.outbox;
    const pace = await paces.get(channel);
    const now = this.services.clock.now();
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
    const { outbox, clock } = this.services;
    try {
      return await call;
    } catch (error) {
      if (retryAfterMs(error) === 0) throw error;
      const until = clock.now() + retryAfterMs(error);
      await outbox.paces.hold({ channel, pausedUntil: until, nextPostAt: until });
      const place = urgency === null ? null : { waitsFor: channel, urgency };
      const ahead = place ? await outbox.paces.countAhead(noticeId, place) : 0;
      throw new NotItsTurnError(until + ahead * POST_EVERY_MS, place);
    }
  }
}
