import type { Clock } from "../../core/clock.ts";
import type { Change, ChangeMessage } from "../../core/domain/change.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import type { JobQueue } from "../../core/store/jobs.ts";
import type { Store, Tables } from "../../core/store/store.ts";
import type { ChannelPaceTable } from "../store/channel-paces.ts";
import {
  type ChangeNotice,
  type MissingCause,
  noticesOf,
  type PlaceInLine,
  postsTheMessage,
  type QueuedNotice,
} from "./notice.ts";
import type { Undelivered } from "./undelivered.ts";

/** How long an announcement that the chat will not take is kept. */
export const GIVE_UP_AFTER_MS = 7 * DAY_MS;
/** Nobody waits over 3 seconds for word of a change. Half a second is left for sending it. */
const LATE_AFTER_MS = 2_500;

/** What people are still owed word of, and where each change's message stands. */
export class Outbox {
  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  get paces(): ChannelPaceTable {
    return this.store.channelPaces;
  }

  get queue(): JobQueue<QueuedNotice> {
    return this.store.notices;
  }

  undelivered(): Promise<Undelivered | null> {
    return this.store.notices.undelivered();
  }

  remove({ id }: QueuedNotice, leaseToken: string): Promise<void> {
    return this.store.notices.remove(id, leaseToken);
  }

  /** `isExplained` means that the person has been told why the message is missing. */
  postpone(notice: QueuedNotice, leaseToken: string, dueAt: number, isExplained: boolean): Promise<void> {
    const release = ({ notices }: Tables): Promise<void> => notices.postpone(notice, leaseToken, dueAt);
    return isExplained ? release(this.store) : this.putOff(notice, dueAt, release);
  }

  awaitTurn(notice: QueuedNotice, leaseToken: string, dueAt: number, place: PlaceInLine | null): Promise<void> {
    return this.putOff(notice, dueAt, ({ notices }) => notices.awaitTurn(notice, leaseToken, dueAt, place));
  }

  savePartsSent(notice: QueuedNotice, leaseToken: string, partsSent: number): Promise<void> {
    return this.store.notices.savePartsSent(notice, leaseToken, partsSent);
  }

  redraw(changeId: string): Promise<void> {
    return this.store.notices.redraw(changeId, this.clock.now());
  }

  async saveMessage(changeId: string, message: ChangeMessage): Promise<void> {
    await this.store.changes.update(changeId, {}, { message });
  }

  /** For a message that stands somewhere other than where the person acted, who is then owed a pointer to it. */
  saveDistantMessage(changeId: string, message: ChangeMessage): Promise<void> {
    return this.store.transaction(async ({ changes, notices }) => {
      await changes.update(changeId, {}, { message });
      await notices.add(noticesOf(changeId, ["pointer"]), this.clock.now());
    });
  }

  /** A message is tried again until its channel is mended. Meanwhile the person is told privately. */
  tellOfMissingMessage(change: Change, cause: MissingCause): Promise<void> {
    return this.onceForEachStatus(change, { kind: "unposted", changeId: change.id, cause });
  }

  /** Whoever else asked for the same as this request hears what its requester does. */
  async tellRepeaters(request: Change): Promise<void> {
    if (request.fingerprint === null) return;
    const repeats = new Map((await this.store.changes.repeatsOf(request.id)).map((each) => [each.actor.id, each.id]));
    repeats.delete(request.actor.id);
    for (const changeId of repeats.values()) {
      const id = `${changeId}:${request.rejectionReason === null ? "" : "explained"}`;
      await this.onceForEachStatus({ ...request, id }, { kind: "repeated_request", changeId });
    }
  }

  /**
   * Releases a notice, and tells the person privately if that makes their change's message late. News does not bring a
   * leased notice forward, so the change is kept from moving on between being read here and the release.
   */
  private putOff(notice: QueuedNotice, dueAt: number, release: (tables: Tables) => Promise<void>): Promise<void> {
    if (!postsTheMessage(notice)) return release(this.store);
    return this.store.transaction(async (tables) => {
      const change = await tables.changes.getSteady(notice.lane);
      await release(tables);
      if (change?.origin && change.message === null && dueAt - change.createdAt > LATE_AFTER_MS)
        await this.addIfNews(tables, change, { kind: "late", changeId: change.id });
    });
  }

  private onceForEachStatus(change: Change, notice: ChangeNotice): Promise<void> {
    return this.store.transaction((tables) => this.addIfNews(tables, change, notice));
  }

  private async addIfNews(tables: Tables, { id, status, retries }: Change, notice: ChangeNotice): Promise<void> {
    const now = this.clock.now();
    const isNews = await tables.scratch.put(`${notice.kind}:${id}:${status}:${retries}`, {}, now + GIVE_UP_AFTER_MS);
    if (isNews) await tables.notices.add([notice], now);
  }
}
