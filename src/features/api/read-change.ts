import { readInTime } from "../../core/changes/ack-deadline.ts";
import type { Core } from "../../core/core.ts";
import { isRunning, MAX_VALUES } from "../../core/domain/change.ts";
import { isErasure } from "../../core/domain/erasure.ts";
import type { Caller } from "./callers.ts";
import { ApiError } from "./errors.ts";
import { changeJson } from "./json.ts";
import type { ChangeJson } from "./schemas.ts";

/** A quick change is noticed at once, and a slow one costs the database little. */
const LOOK_AGAIN_MS = { soonest: 20, latest: 1_000 };

/** Any client may read any change, as a viewer may in the history. */
export async function readChange({ store }: Core, { visibility }: Caller, id: string): Promise<ChangeJson> {
  const stored = /^\w+$/.test(id) ? await readInTime(store.changes.get(id)) : undefined;
  if (stored === undefined || stored.status === "draft") throw new ApiError(404, "The bot has no change with that id.");
  // An erasure shows its value only to those who decide on it.
  const storedItems = isErasure(stored) ? [] : await readInTime(store.items.page(id, { limit: MAX_VALUES }));
  const { change, items } = await visibility({ change: stored, items: storedItems });
  return changeJson({ ...change, status: stored.status }, items);
}

/** The change once it has ended or waits for approval, or else as it is after `ms`. Nothing if it cannot be read. */
export async function changeAtRest(
  core: Core,
  caller: Caller,
  id: string,
  ms: number,
  signal: AbortSignal,
): Promise<ChangeJson | undefined> {
  const { store, clock, log } = core;
  const startedAt = performance.now();
  try {
    for (let waitedMs = 0; waitedMs < ms && !signal.aborted; waitedMs = performance.now() - startedAt) {
      const change = await readInTime(store.changes.get(id));
      if (change === undefined || !isRunning(change.status)) break;
      const pauseMs = Math.min(Math.max(waitedMs / 10, LOOK_AGAIN_MS.soonest), LOOK_AGAIN_MS.latest);
      await clock.sleep(Math.min(pauseMs, ms - waitedMs), signal);
    }
    return await readChange(core, caller, id);
  } catch (error) {
    // The change is recorded, and an error would tell the caller that it is not.
    log.warn({ err: error, changeId: id }, "cannot follow a client's change");
    return undefined;
  }
}
