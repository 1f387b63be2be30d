// v1 has no idempotency key: after a lost reply, only a read can tell whether the write happened.

import { type Entry, isLive, ROUNDING_MS, refOf, sameList } from "../../domain/entry.ts";
import type { Seen } from "../../domain/finding.ts";
import type { Item } from "../../domain/item.ts";
import { masksInWords } from "../../domain/masks.ts";
import { isBeforeWrite, type Progress, type Sent } from "../../domain/progress.ts";
import type { UnansweredWrite } from "../../lists/mirror.ts";
import { unansweredIn } from "./answers.ts";

/** The entries that an unanswered create has made: new, in no other change's record, and just as it was sent. */
export function resultsOf(sent: Sent, { entries, recorded = [] }: Seen, now: number): Entry[] {
  const others = [...sent.before, ...recorded];
  return entries.filter((entry) => isLive(entry, now) && !others.includes(refOf(entry)) && isAsSent(entry, sent));
}

function isAsSent(entry: Entry, { entry: wanted, earlier }: Sent): boolean {
  const end = entry.expiresAt ?? Infinity;
  const soonest = (earlier ?? wanted).expiresAt ?? Infinity;
  return (
    sameList(entry.list, wanted.list) &&
    end >= soonest - ROUNDING_MS &&
    end <= (wanted.expiresAt ?? Infinity) + ROUNDING_MS &&
    entry.description === (wanted.description && masksInWords(wanted.description)) &&
    entry.createdBy?.toLowerCase() === wanted.createdBy?.toLowerCase()
  );
}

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
