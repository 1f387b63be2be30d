// v1 has no idempotency key: after a lost reply, only a read can tell whether the write happened.
import type { Seen } from "../../domain/already-listed.ts";
import { type Entry, isLive, refOf, sameList } from "../../domain/entry.ts";
import { masksInWords } from "../../domain/masks.ts";
import type { Sent } from "../../domain/progress.ts";

/** v1 keeps whole seconds. */
const ROUNDING_MS = 1_000;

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
