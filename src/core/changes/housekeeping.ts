import type { Core } from "../core.ts";
import { DAY_MS } from "../domain/expiry.ts";
import type { PeriodicJob } from "../jobs/job.ts";
import { discardDraft } from "./submit/drafts.ts";

const EVERY_MS = 2_000;
/** A preview this old no longer says what the lists hold. */
const DRAFT_LIFETIME_MS = DAY_MS;

/** Prunes short-lived rows. Every replica does it: each step is safe to race. */
export function housekeeping(core: Pick<Core, "store" | "clock">): PeriodicJob {
  async function run(): Promise<void> {
    const now = core.clock.now();
    await core.store.scratch.prune(now);
    for (const draft of await core.store.changes.draftsBefore(now - DRAFT_LIFETIME_MS)) await discardDraft(core, draft);
  }
  return { name: "housekeeping", everyMs: EVERY_MS, run };
}
