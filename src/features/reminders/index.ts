import { lazy } from "../../core/lazy.ts";
import type { Feature } from "../../slack/feature.ts";
/** Word of the blocks that are about to end. */
export const reminders: Feature = {
  shows: { expiring: lazy(() => import("./flow.ts"))("drawReminder") },
};
