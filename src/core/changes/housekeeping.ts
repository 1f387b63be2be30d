import type { ExpiryReminders } from "../../features/reminders/reminders.ts";
import type { Core } from "../core.ts";
import { DAY_MS } from "../domain/expiry.ts";
import { discardDraft } from "./submit/drafts.ts";

const EVERY_MS = 2_000;
/** A preview this old no longer says what the lists hold. */
const DRAFT_LIFETIME_MS = DAY_MS;

/** Queues reminders and prunes short-lived rows. Every replica does it: each step is safe to race. Returns its stop. */
export function startHousekeeping(
  core: Pick<Core, "store" | "clock" | "log">,
  reminders: ExpiryReminders,
): () => Promise<void> {
  let round: Promise<void> | undefined;
  const timer = setInterval(() => {
    round ??= tidyUp(core, reminders)
      .catch((error: unknown) => core.log.warn({ err: error }, "housekeeping failed; it will run again"))
      .finally(() => {
        round = undefined;
      });
  }, EVERY_MS);
  return async () => {
    clearInterval(timer);
    await round;
  };
}

async function tidyUp(core: Pick<Core, "store" | "clock">, reminders: ExpiryReminders): Promise<void> {
  const now = core.clock.now();
  await reminders.queue();
  await core.store.scratch.prune(now);
  for (const draft of await core.store.changes.draftsBefore(now - DRAFT_LIFETIME_MS)) await discardDraft(core, draft);
}
