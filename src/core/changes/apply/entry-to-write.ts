import { type Entry, isLive, type List, longestOf, type NewEntry } from "../../domain/entry.ts";
import { endOf } from "../../domain/expiry.ts";
import { edited, type PlannedItem } from "../../domain/item.ts";
import { parseValue } from "../../domain/parse-value.ts";
import { type BeforeWrite, displacedBy, isBeforeWrite } from "../../domain/progress.ts";
import { MAX_DESCRIPTION_LENGTH } from "../../domain/text.ts";
import { progressOf } from "./phases.ts";

const SEPARATOR = "; ";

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
    description: together(extended?.description ?? null, plan.description),
    createdBy: authorOrNone(actorEmail),
  };
}

function copyOf(entry: Entry | null, now: number): NewEntry | null {
  if (entry === null || !isLive(entry, now)) return null;
  const { list, field, value, expiresAt, description, createdBy } = entry;
  return { list, field, value, expiresAt, description, createdBy: authorOrNone(createdBy) };
}

/** The gateway takes only an email as an author, and what the bot knows of one may be a mask, a name or "erased". */
function authorOrNone(createdBy: string | null): string | null {
  return createdBy !== null && parseValue("email", createdBy).ok ? createdBy : null;
}

/** A longer entry says why the one that it replaces was made, too. Where room is short, the earlier words are cut. */
function together(earlier: string | null, given: string | null): string | null {
  if (earlier === null || given === null) return given ?? earlier;
  if (given.includes(earlier)) return given;
  if (earlier.split(SEPARATOR).includes(given)) return earlier;
  const room = MAX_DESCRIPTION_LENGTH - [...given].length - SEPARATOR.length;
  const kept = [...earlier];
  if (kept.length <= room) return earlier + SEPARATOR + given;
  return room > 1 ? `${kept.slice(0, room - 1).join("")}…${SEPARATOR}${given}` : given;
}
