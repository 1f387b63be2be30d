import { readInTime } from "../../core/changes/ack-deadline.ts";
import { discardDraft, stageDraft, startDraft } from "../../core/changes/submit/drafts.ts";
import type { Submission } from "../../core/changes/submit/intake.ts";
import type { Core } from "../../core/core.ts";
import { isPerson } from "../../core/domain/actor.ts";
import type { Change } from "../../core/domain/change.ts";
import type { Parsed } from "../../core/domain/parsed.ts";
import { SHEET_LIFETIME_MS } from "../../slack/button-state.ts";
import { type ImportPlan, planImport } from "./import-plan.ts";
import type { ImportFile } from "./types.ts";

/** An import, from its preview to the click on Import or Cancel. */
export class Imports {
  constructor(private readonly core: Pick<Core, "store" | "clock" | "hooks" | "catalog" | "reader" | "policy">) {}

  plan(file: ImportFile, userId: string): Promise<Parsed<ImportPlan>> {
    return planImport(this.core, file, userId);
  }

  stage(submission: Submission): Promise<Change> {
    return stageDraft(this.core, submission);
  }

  /** False unless the draft is that person's, and still waiting. */
  async start(draftId: string, userId: string): Promise<boolean> {
    const draft = await this.ownDraft(draftId, userId);
    return draft !== undefined && startDraft(this.core, draft);
  }

  /** False unless the draft is that person's, and still waiting. */
  async cancel(draftId: string, userId: string): Promise<boolean> {
    const draft = await this.ownDraft(draftId, userId);
    return draft !== undefined && discardDraft(this.core, draft);
  }

  /** Ends a preview so that another can take its place. True only once, and never after its Import or Cancel. */
  async supersede(previewId: string, draftId: string | null, userId: string): Promise<boolean> {
    const { store, clock } = this.core;
    if (!(await store.scratch.put(`superseded:${previewId}`, {}, clock.now() + SHEET_LIFETIME_MS))) return false;
    return draftId === null || this.cancel(draftId, userId);
  }

  private async ownDraft(id: string, userId: string): Promise<Change | undefined> {
    const draft = await readInTime(this.core.store.changes.get(id));
    return draft && isPerson(draft.actor, userId) ? draft : undefined;
  }
}
