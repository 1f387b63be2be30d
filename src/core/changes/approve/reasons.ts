// The reason that a requester adds to an open request, or an approver to their rejection.

import { noticesOf } from "../../../slack/announcer/notice.ts";
import type { Core } from "../../core.ts";
import type { Person } from "../../domain/actor.ts";
import { changeEvent } from "../../domain/audit.ts";
import { type Change, MAX_VALUES } from "../../domain/change.ts";
import { recordInTime } from "../ack-deadline.ts";

/** Which of a change's reasons is that person's to give now, if any. */
export function reasonOpenTo(change: Change, userId: string): "requestReason" | "rejectionReason" | null {
  // Delete acts on a click, so its reason can only come afterwards.
  const isOpen = change.status === "pending" || (change.ask.kind === "delete" && change.status === "applied");
  if (isOpen) return userId === change.actor.id ? "requestReason" : null;
  return change.decision === "rejected" && userId === change.decidedBy ? "rejectionReason" : null;
}

/** False if it is not theirs to give, or the change has moved on meanwhile. */
export async function recordReason(core: Core, change: Change, person: Person, reason: string): Promise<boolean> {
  const which = reasonOpenTo(change, person.id);
  if (which === null) return false;
  if (change[which] === reason) return true;
  const { id, status, retries } = change;
  const now = core.clock.now();
  return recordInTime(core.store, async ({ changes, items, audit, notices }) => {
    if (!(await changes.update(id, { status, retries }, { [which]: reason }))) return false;
    const facts = { at: now, actorId: person.id, actorEmail: person.email, note: reason };
    await audit.append([
      changeEvent("explained", change, { ...facts, items: await items.page(id, { limit: MAX_VALUES }) }),
    ]);
    await notices.add(noticesOf(id, which === "rejectionReason" ? ["message", "direct"] : ["message"]), now);
    return true;
  });
}
