// A rule does not overrule people: a block that they have lifted is theirs to bring back.

import type { AuditEvent } from "../../core/domain/audit.ts";
import { type Entry, isLive, isSameOrTwin, outlasts } from "../../core/domain/entry.ts";
import type { Finding } from "../../core/domain/finding.ts";
import { keyOf } from "../../core/domain/value.ts";
import type { Tables } from "../../core/store/store.ts";
import { mirrored } from "../mirror/index.ts";
import type { SignalOrder } from "./signal.ts";

/** What people decided before the payment was not about it, so a new fraud is not spared for that. */
export function liftsCountFrom({ createdAt, data }: Pick<SignalOrder, "createdAt" | "data">): number {
  return Math.min(createdAt, data?.createdAt ?? Infinity);
}

/** The findings whose values people have unblocked since that time. A change passes over its own writes. */
export async function liftedAmong(
  tables: Tables,
  findings: readonly Finding[],
  { since, now, askingId }: { since: number; now: number; askingId?: string },
): Promise<Finding[]> {
  const values = findings.map(({ value }) => value);
  const events = (await tables.audit.ofEntries(values.map(keyOf))).filter(
    ({ at, changeId }) => at >= since && changeId !== askingId,
  );
  const rows = await mirrored(tables, values);
  const older = rows.filter(({ storedAt, checkAt }) => storedAt < since && checkAt === null).map(({ entry }) => entry);
  return findings.filter((finding) => isLifted(finding, older, events, now));
}

/**
 * Whether these events ended a block of the value, in the bot or in the Hub, and it has not been blocked afresh. A block
 * that ran out, or was replaced by a longer one, was not lifted. `older` are the entries known from before the events.
 */
function isLifted(finding: Finding, older: readonly Entry[], events: readonly AuditEvent[], now: number): boolean {
  const key = keyOf(finding.value);
  let standing = older.filter((entry) => keyOf(entry) === key);
  let replaced: Entry | undefined;
  let wasEnded = false;
  const history = events.filter(({ valueKey }) => valueKey === key).sort((a, b) => a.seq - b.seq);
  for (const { type, at, detail } of history) {
    const { entry, note } = detail;
    const isRemoval = type === "removed" || type === "removed_outside";
    const [before, after] = isRemoval ? [entry, undefined] : [detail.before, entry];
    standing = standing.filter((each) => blocks(each, at) && !(before && isSameOrTwin(each, before)));
    if (blocks(after, at)) {
      // Putting a shorter block back, or rewording one, is no change of mind.
      const isLonger = [before, replaced, ...standing].every((each) => !blocks(each, at) || outlasts(after, each));
      if (isLonger && note !== "put back") wasEnded = false;
      standing.push(after);
    } else if (blocks(before, at)) {
      replaced = note === "replaced" ? before : undefined;
      // A sweep finds a deletion later than a sync finds the block that was made after it.
      const isOvertaken =
        type === "removed_outside" && standing.some(({ createdAt }) => (createdAt ?? 0) > (before.createdAt ?? 0));
      if (!replaced && !isOvertaken) wasEnded = true;
    }
  }
  // A deletion in the Hub is in the history only after the next sweep, or never without a mirror.
  const isUnblocked = finding.gaps.length === 0 && !finding.entries.some((entry) => blocks(entry, now));
  return wasEnded || (isUnblocked && standing.some((entry) => blocks(entry, now)));
}

function blocks(entry: Entry | undefined, at: number): entry is Entry {
  return entry?.list.role === "block" && isLive(entry, at);
}
