import type { Item } from "../../domain/item.ts";
import { isBeforeWrite, type Progress, type Sent } from "../../domain/progress.ts";
import type { UnansweredWrite } from "../../lists/mirror.ts";
import { unansweredIn } from "./answers.ts";

/** The writes that an item stops looking for in this step, although they may have taken effect or may yet. */
export function abandonedWrites(before: Item | undefined, { progress, outcome }: Item): UnansweredWrite[] {
  const created = (sent: Sent | null): UnansweredWrite[] => (sent ? [{ kind: "added", entry: sent.entry }] : []);
  const [earlier, sent] = [sentIn(before?.progress ?? null), sentIn(progress)];
  if (outcome === null) {
    const isSentAgain = sent !== null && sent.entry !== earlier?.entry;
    const isGivenUp = progress?.phase === "making_room" && before?.progress?.phase === "refused";
    return isSentAgain || isGivenUp ? created(earlier) : [];
  }
  if (before?.outcome) return [];
  const isDeleting = progress?.phase === "deleting" || progress?.phase === "making_room";
  const deletes = isDeleting && progress.isInDoubt ? progress.toDelete : [];
  return [...created(sent), ...deletes.map((entry): UnansweredWrite => ({ kind: "removed", entry }))];
}

function sentIn(progress: Progress | null): Sent | null {
  return progress && isBeforeWrite(progress) ? unansweredIn(progress) : null;
}
