import { lazy } from "../../core/lazy.ts";
import type { Feature } from "../../slack/feature.ts";
import { ExpiryReminders } from "./reminders.ts";

export { ExpiryReminders };

const flow = lazy(() => import("./flow.ts"));

/** Word of the blocks that are about to end. */
export const reminders: Feature = {
  // Every replica runs it: each step is safe to race.
  jobs: ({ of }) => [{ name: "reminders", everyMs: 2_000, run: () => of(ExpiryReminders).queue() }],
  notices: { expiring: flow("remindAuthor"), expiring_outside: flow("remindTeam") },
  shows: { expiring: flow("drawReminder") },
};
