// A removal or an edit names an entry as someone saw it. By its turn, the bot may have written that entry anew under
// another id, or someone may have changed it in place at the gateway.
import { isDeepStrictEqual } from "node:util";
import { type Entry, outlasts, refOf, sameList } from "../../domain/entry.ts";
import { traceEntry } from "../../domain/entry-history.ts";
import type { Failure } from "../../domain/failure.ts";
import type { Item, Plan, PlannedItem } from "../../domain/item.ts";
import { hasBegun } from "../../domain/progress.ts";
import { keyOf } from "../../domain/value.ts";
import type { LeasedChange } from "../leased-change.ts";
import { fail } from "./answers.ts";
import { inPhase } from "./phases.ts";
import { mirroredEntries, readAgain } from "./read-again.ts";

type Removal = Plan & { kind: "remove" };

interface Current {
  items: Item[];
  /** Set if an entry could not be read. */
  outage?: Failure;
}

/**
 * Follows each entry through the bot's own edits and put-backs. One that someone has made longer is theirs, and one that
 * an Undo or a Restore brought back is its first author's: those are left.
 */
export async function withSuccessors<Each extends Item>({ core, now }: LeasedChange, items: Each[]): Promise<Each[]> {
  const removals = items.filter(isOpenRemoval);
  const records = await core.store.ownEntries.ofValues(removals.map(({ value }) => keyOf(value)));
  const successors = new Map<string, Entry>();
  for (const entry of removals.flatMap(({ plan }) => plan.entries)) {
    const trace = traceEntry(entry, records, now);
    if (!trace?.entry || !trace.byId || outlasts(trace.entry, entry) || hasMoved(entry, trace.entry)) continue;
    if (!outlasts(entry, trace.entry) || (await core.store.changes.get(trace.byId))?.ask.kind === "edit")
      successors.set(refOf(entry), trace.entry);
  }
  return items.map((item) => revised(item, (entry) => successors.get(refOf(entry)) ?? entry));
}

/** Takes each entry as the gateway has it now. */
export async function withCurrentEntries(run: LeasedChange, items: Item[]): Promise<Current> {
  const named = items.filter(isOpenRemoval).map(({ value, plan }) => ({ value, entries: plan.entries }));
  const { current, outage } = await readAgain(run, named);
  const asNow = (entry: Entry): Entry | null => {
    const found = current.get(refOf(entry));
    if (found === undefined || found.deletedAt !== null) return entry;
    return hasMoved(entry, found) ? null : found;
  };
  return { items: items.map((item) => revised(item, asNow)), outage };
}

/** A replacement is not judged again between its tries, so it looks before it repeats a delete that had to wait. */
export async function withoutOutdatedDeletes(run: LeasedChange, items: readonly PlannedItem[]): Promise<PlannedItem[]> {
  const named = items.flatMap((item) => {
    const { value, progress } = item;
    return progress && "toDelete" in progress && !isOpenRemoval(item) ? [{ value, entries: progress.toDelete }] : [];
  });
  const { current } = await readAgain(run, named);
  return items.map((item) => {
    const { plan, progress } = item;
    if (!progress || !("toDelete" in progress)) return item;
    const toDelete = progress.toDelete.filter((seen) => !isMoreThan(seen, current.get(refOf(seen))));
    if (toDelete.length === progress.toDelete.length) return item;
    const rest = inPhase(item, { ...progress, toDelete });
    return plan.kind === "remove" && progress.phase === "making_room" ? fail(rest, { kind: "changed" }, run.now) : rest;
  });
}

/**
 * A long change is not judged entry by entry, and a read of each would double its calls. It leaves those that the
 * mirror has seen moved or made longer, and their twins with them.
 */
export async function withoutChangedEntries<Each extends Item>(run: LeasedChange, items: Each[]): Promise<Each[]> {
  const named = items.filter(isOpenRemoval).flatMap(({ plan }) => plan.entries);
  const mirrored = await mirroredEntries(run, named);
  const isChanged = (seen: Entry): boolean => isMoreThan(seen, mirrored.get(refOf(seen)));
  return items.map((item) =>
    isOpenRemoval(item) && item.plan.entries.some(isChanged) ? revised(item, () => null) : item,
  );
}

/** Whether deleting the entry as it is now would take away something that was not seen. */
function isMoreThan(seen: Entry, now: Entry | undefined): boolean {
  return now !== undefined && now.deletedAt === null && (hasMoved(seen, now) || outlasts(now, seen));
}

function hasMoved(seen: Entry, found: Entry): boolean {
  return !sameList(found.list, seen.list) || keyOf(found) !== keyOf(seen);
}

/** Whether `after` takes away more than `before` did, which whoever allowed `before` has not seen. */
export function takesMore(before: readonly Item[], after: readonly Item[]): boolean {
  const entriesOf = (item?: Item): Entry[] => (item?.plan?.kind === "remove" ? item.plan.entries : []);
  return after.some((item, index) =>
    entriesOf(item).some((entry) =>
      entriesOf(before[index]).some((seen) => refOf(seen) === refOf(entry) && outlasts(entry, seen)),
    ),
  );
}

/** It has written no entry, and deleted none to make room for one. */
export function isOpenRemoval<Each extends Item>(item: Each): item is Each & { plan: Removal } {
  const { plan, progress } = item;
  return plan?.kind === "remove" && (progress?.phase === "deleting" ? progress.written === null : !hasBegun(progress));
}

/** `asNow` gives null for an entry that has become another value's or another list's. */
function revised<Each extends Item>(item: Each, asNow: (entry: Entry) => Entry | null): Each {
  if (!isOpenRemoval(item)) return item;
  const { plan, progress } = item;
  const allAsNow = (entries: Entry[]): Entry[] => entries.flatMap((entry) => asNow(entry) ?? []);
  const entries = allAsNow(plan.entries);
  if (isDeepStrictEqual(entries, plan.entries)) return item;
  return {
    ...item,
    plan: withEntries(plan, entries),
    progress: progress?.phase === "deleting" ? { ...progress, toDelete: allAsNow(progress.toDelete) } : null,
  };
}

/** An edit changes what its form changed, and keeps the rest as it is now. */
function withEntries(plan: Removal, entries: Entry[]): Removal {
  const { edit, restore: seen } = plan;
  const [entry] = entries;
  if (!edit || !seen || !entry) return { ...plan, entries };
  const description = edit.description === seen.description ? entry.description : edit.description;
  return { ...plan, entries, restore: entry, edit: { ...edit, description } };
}
