import { longestOf } from "../../domain/already-listed.ts";
import { type Entry, isLive, type List, type NewEntry } from "../../domain/entry.ts";
import { endOf } from "../../domain/expiry.ts";
import { edited, type PlannedItem } from "../../domain/item.ts";
import { type BeforeWrite, displacedBy, isBeforeWrite } from "../../domain/progress.ts";
import { progressOf } from "./phases.ts";

/** The list that an item has to read before it can go on, if any. */
export function listToWrite(item: PlannedItem): List | null {
  const progress = progressOf(item);
  if (progress.phase === "deleting") return null;
  if (!isBeforeWrite(progress)) return progress.sent.entry.list;
  return item.plan.kind === "add" ? item.plan.list : (item.plan.restore?.list ?? null);
}

/** What the item would write now, given what is on its list. Null if that would have expired already. */
export function entryToWrite(
  item: PlannedItem,
  progress: BeforeWrite,
  onList: readonly Entry[],
  { now, actorEmail }: { now: number; actorEmail: string | null },
): NewEntry | null {
  const { plan, value } = item;
  const displaced = displacedBy(progress, now);
  if (progress.givenUp) return copyOf(displaced, now);
  if (plan.kind === "remove" && plan.edit && plan.restore)
    return copyOf({ ...edited(plan.restore, plan.edit, now), createdBy: actorEmail }, now);
  if (plan.kind === "remove") return copyOf(plan.restore, now);

  const extended = displaced ?? longestOf(onList.filter((entry) => isLive(entry, now)));
  const end = endOf(plan.expiry, now) ?? Infinity;
  if (end <= now) return null;
  const expiresAt = Math.max(end, displaced ? (displaced.expiresAt ?? Infinity) : 0);
  return {
    list: plan.list,
    field: value.field,
    // An extension keeps the old entry's spelling, which may be the only one that matches.
    value: (!value.exact && extended?.value) || value.value,
    expiresAt: expiresAt === Infinity ? null : expiresAt,
    description: plan.description ?? extended?.description ?? null,
    createdBy: actorEmail,
  };
}

function copyOf(entry: Entry | null, now: number): NewEntry | null {
  if (entry === null || !isLive(entry, now)) return null;
  const { list, field, value, expiresAt, description, createdBy } = entry;
  return { list, field, value, expiresAt, description, createdBy };
}
