// A rule does not overrule people: a block that they have lifted is theirs to bring back.
import type { AuditEvent } from "./audit.ts";
import { type Entry, isLive, refOf } from "./entry.ts";
import type { Finding } from "./finding.ts";
import type { SignalOrder } from "./signal.ts";
import { keyOf } from "./value.ts";

/** What people decided before the payment was not about it, so a new fraud is not spared for that. */
export function liftsCountFrom({ createdAt, data }: Pick<SignalOrder, "createdAt" | "data">): number {
  return Math.min(createdAt, data?.createdAt ?? Infinity);
}

/**
 * Whether someone has ended a block of the value since that time, in the bot or in the Hub, and it has not been
 * blocked afresh. A block that ran out, or was replaced by a longer one, was not lifted.
 */
export function isLifted(finding: Finding, events: readonly AuditEvent[], since: number, now: number): boolean {
  const key = keyOf(finding.value);
  const history = events.filter(({ valueKey, at }) => valueKey === key && at >= since);
  let wasEnded = false;
  let standing: Entry | undefined;
  for (const { type, at, detail } of history.toSorted((a, b) => a.seq - b.seq)) {
    const { entry, note } = detail;
    const isRemoval = type === "removed" || type === "removed_outside";
    const [before, after] = isRemoval ? [entry, undefined] : [detail.before, entry];
    if (blocks(after, at)) {
      standing = after;
      // Undo of an extension puts the shorter block back, and that is no change of mind.
      if (note !== "put back") wasEnded = false;
    } else if (blocks(before, at)) {
      if (standing && refOf(standing) === refOf(before)) standing = undefined;
      if (note !== "replaced") wasEnded = true;
    }
  }
  // A deletion in the Hub is in the history only after the next sweep, or never without a mirror.
  const isUnblocked = !finding.entries.some((entry) => entry.list.role === "block" && isLive(entry, now));
  return wasEnded || (blocks(standing, now) && isUnblocked && finding.gaps.length === 0);
}

function blocks(entry: Entry | undefined, at: number): entry is Entry {
  return entry?.list.role === "block" && (entry.expiresAt ?? Infinity) > at;
}
