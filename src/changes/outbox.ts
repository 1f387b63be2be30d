import type { Clock } from "../clock.ts";
import type { Change, ChangeMessage } from "../domain/change.ts";
import { DAY_MS } from "../domain/expiry.ts";
import { type MissingCause, noticesOf, type QueuedNotice } from "../domain/notice.ts";
import { JobRunner, type JobRunnerOptions } from "../jobs/runner.ts";
import type { Store } from "../store/store.ts";

/** How long an announcement that the chat will not take is kept. */
export const GIVE_UP_AFTER_MS = 7 * DAY_MS;

/** What people are still owed word of, and where each change's message stands. */
export class Outbox {
  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  runner(options: Pick<JobRunnerOptions<QueuedNotice>, "work" | "concurrency" | "log">): JobRunner<QueuedNotice> {
    const runner = new JobRunner({ ...options, queue: this.store.notices, clock: this.clock });
    this.store.wakeUps.on("notices", () => runner.wake());
    return runner;
  }

  remove({ id }: QueuedNotice, leaseToken: string): Promise<void> {
    return this.store.notices.remove(id, leaseToken);
  }

  postpone(notice: QueuedNotice, leaseToken: string, dueAt: number): Promise<void> {
    return this.store.notices.postpone(notice, leaseToken, dueAt);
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

  /** A message is tried again until its channel is mended. Meanwhile the person hears once of each status. */
  tellOfMissingMessage({ id, status, retries }: Change, cause: MissingCause): Promise<void> {
    const now = this.clock.now();
    return this.store.transaction(async ({ scratch, notices }) => {
      const isNews = await scratch.put(`unposted:${id}:${status}:${retries}`, {}, now + GIVE_UP_AFTER_MS);
      if (isNews) await notices.add([{ kind: "unposted", changeId: id, cause }], now);
    });
  }
}
