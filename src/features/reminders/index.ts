import type { Core } from "../../core/core.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import { newId } from "../../core/ids.ts";
import { lazy } from "../../core/lazy.ts";
import type { Feature } from "../../slack/feature.ts";
import { NoticeTable } from "../../slack/store/notices.ts";

/** Reminders that fall due within this of each other are one message. */
const TOGETHER_MS = HOUR_MS;

declare module "../../slack/store/notices.ts" {
  interface FeatureNotices {
    expiring: { userId: string; reminderId: string };
    expiring_outside: { reminderId: string };
  }
}

const flow = lazy(() => import("./flow.ts"));

export const expiringSoon = lazy(() => import("./expiring.ts"))("expiringSoon");

/** Word of the blocks that are about to end: the bot's own, and through the mirror those made in the Hub. */
export const reminders: Feature = {
  // Every replica runs it: each step is safe to race.
  jobs: (core) => [{ name: "reminders", everyMs: 2_000, run: () => queueReminders(core) }],
  notices: { expiring: flow("remindAuthor"), expiring_outside: flow("remindTeam") },
  shows: { expiring: flow("drawReminder") },
};

/** Queues one reminder for each author with a block that has a day left, and one for the team about everyone else's. */
async function queueReminders({ store, clock, mirror }: Core): Promise<void> {
  const now = clock.now();
  const nextAuthor = (): Promise<string | undefined> => store.ownEntries.authorToRemind(now);
  for (let userId = await nextAuthor(); userId; userId = await nextAuthor()) {
    const notice = { kind: "expiring", userId, reminderId: newId("rem") } as const;
    await store.transaction(async (tables) => {
      if (await tables.ownEntries.gather(notice.userId, now + TOGETHER_MS, notice.reminderId))
        await tables.of(NoticeTable).addTo(notice.reminderId, notice, now);
    });
  }
  if (!mirror || !(await mirror.expiring(store).hasDue(now)) || !(await mirror.copy())) return;
  const notice = { kind: "expiring_outside", reminderId: newId("rem") } as const;
  await store.transaction(async (tables) => {
    if (await mirror.expiring(tables).gather(now + TOGETHER_MS, notice.reminderId))
      await tables.of(NoticeTable).addTo(notice.reminderId, notice, now);
  });
}
