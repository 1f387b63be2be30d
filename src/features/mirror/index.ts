import { lazy } from "../../core/lazy.ts";
import type { Feature } from "../../slack/feature.ts";
import { changing } from "../../slack/feature.ts";

export type { Holdings, ToReview } from "./holdings.ts";

export const mirrored = lazy(() => import("./store/tables.ts"))("mirrored");
export const takeOutErased = lazy(() => import("./sync/removal.ts"))("takeOutErased");
export const holdingsOf = lazy(() => import("./holdings.ts"))("holdingsOf");
export const countInherited = lazy(() => import("./holdings.ts"))("countInherited");

const alarms = lazy(() => import("./alarms/flow.ts"));

/** The local copy of the lists, and its alarms about edits made outside the bot. */
export const mirror: Feature = {
  switch: {
    isOn: (settings) => settings.FRAUDLIST_SYNC_INTERVAL !== null,
    offText: "The mirror is switched off. FRAUDLIST_SYNC_INTERVAL switches it on.",
  },
  buttons: { restore: changing("restore", alarms("restore")) },
  shows: { alarm: alarms("drawAlarm") },
};
