import { readInTime } from "../../core/changes/ack-deadline.ts";
import type { startDraft } from "../../core/changes/submit/drafts.ts";
import { isPerson } from "../../core/domain/actor.ts";
import type { Interaction } from "../interaction.ts";

/** False unless the draft is that person's, and still waiting. */
export async function onOwnDraft(
  { services, place }: Interaction,
  id: string,
  act: typeof startDraft,
): Promise<boolean> {
  const draft = await readInTime(services.store.changes.get(id));
  return draft !== undefined && isPerson(draft.actor, place.userId) && act(services, draft);
}
