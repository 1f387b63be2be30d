// A removal or an edit names an entry as someone saw it. By its turn, the bot may have written that entry anew under
// another id, or someone may have changed it in place at the gateway.

import { isDeepStrictEqual } from "node:util";
import { withDeadline } from "../../clock.ts";
import { isEditing } from "../../domain/change.ts";
import { type Entry, isLive, listsIn, outlasts, ROUNDING_MS, refOf, sameList } from "../../domain/entry.ts";
import { traceEntry } from "../../domain/entry-history.ts";
import { type Failure, failureOf, isAboutTheEntry } from "../../domain/failure.ts";
import { type Finding, hides } from "../../domain/finding.ts";
import type { Item, Plan, PlannedItem } from "../../domain/item.ts";
import { hasMask } from "../../domain/masks.ts";
import { hasBegun } from "../../domain/progress.ts";
import { keyOf, type Value } from "../../domain/value.ts";
import { READ_DEADLINE_MS } from "../../lists/catalog.ts";
import { type CallOptions, pagesOf } from "../../lists/gateway.ts";
import type { LeasedChange } from "../leased-change.ts";
import { fail } from "./answers.ts";
import { inPhase, without } from "./phases.ts";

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
    const by = outlasts(entry, trace.entry) ? await core.store.changes.get(trace.byId) : null;
    if (by === null || (by && isEditing(by))) successors.set(refOf(entry), trace.entry);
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
  const { current, unseen } = await readAgain(run, named);
  return items.map((item) => {
    const { plan, progress } = item;
    if (!progress || !("toDelete" in progress)) return item;
    const toDelete = progress.toDelete.filter((seen) => !isMoreThan(seen, current.get(refOf(seen))));
    if (toDelete.length === progress.toDelete.length) return item;
    // The mirror may be behind what the item read. If its unanswered delete took the entry, the gap has to be closed.
    const mayBeTaken = without(progress.toDelete, toDelete).filter((entry) => unseen.has(refOf(entry)));
    if (progress.phase === "making_room" && progress.isInDoubt && mayBeTaken.length > 0)
      return inPhase(item, { ...progress, toDelete, deleted: [...progress.deleted, ...mayBeTaken] });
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

export function hasMoved(seen: Entry, found: Entry): boolean {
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

// A delete goes by id, and takes whatever its entry has become. These find out what that is.

type Named = readonly { value: Value; entries: readonly Entry[] }[];

export interface Reread {
  /** By `refOf`. It is only the mirror's word for those that are `unseen`. */
  current: Map<string, Entry>;
  unseen: Set<string>;
  /** All that the lists hold of each value, in order. */
  findings: Finding[];
  /** Set if an entry could not be read, for a cause that is not its own. */
  outage?: Failure;
}

function readAgain(run: LeasedChange, named: Named): Promise<Reread> {
  return withDeadline(READ_DEADLINE_MS, (signal) => readEntries(run, named, run.call(signal)));
}

export async function readEntries(run: LeasedChange, named: Named, call: CallOptions): Promise<Reread> {
  const all = named.flatMap(({ entries }) => entries);
  // A read can miss an entry that is still there, and the mirror may then know more of it than the plan does.
  const current = await mirroredEntries(run, all);
  const unseen = new Set<string>();
  if (all.length === 0) return { current, unseen, findings: [] };
  const failures: Failure[] = [];

  const values = named.map(({ value }) => value);
  const findings = await run.core.reader.read(values, { call, needed: listsIn(all) });
  for (const [index, { entries }] of named.entries()) {
    for (const entry of entries) {
      const found = await findAgain(run, entry, findings[index], call);
      if (found && "kind" in found) {
        failures.push(found);
        current.set(refOf(entry), entry);
      } else if (found) current.set(refOf(entry), found);
      else unseen.add(refOf(entry));
    }
  }
  // An entry that v2 is merely slow to show was written moments ago.
  return {
    current,
    unseen,
    findings,
    outage: failures.find((failure) => !isAboutTheEntry(failure) && failure.kind !== "lagging"),
  };
}

/** By `refOf`. */
export async function mirroredEntries({ core }: LeasedChange, named: readonly Entry[]): Promise<Map<string, Entry>> {
  const held = (named.length > 0 && (await core.mirror?.withIdsOf(named))) || [];
  return new Map(held.map((entry) => [refOf(entry), entry]));
}

/** Its value may be what was changed. Neither version reads by id, so it is then looked for by when it was made. */
async function findAgain(
  { core, now }: LeasedChange,
  entry: Entry,
  finding: Finding | undefined,
  call: CallOptions,
): Promise<Entry | Failure | undefined> {
  const isIt = (other: Entry): boolean => refOf(other) === refOf(entry);
  const found = finding?.entries.find(isIt);
  const gap = finding?.gaps.find((each) => hides(each, entry.list));
  if (found || gap) return found ?? gap?.failure;
  // An entry from format 1 may hold a mask in place of its value.
  if (!isLive(entry, now) || entry.createdAt === null || hasMask(entry.value)) return undefined;
  const period = { since: entry.createdAt - ROUNDING_MS, before: entry.createdAt + ROUNDING_MS };
  try {
    for (const source of core.gateway.sources([entry.list]))
      for await (const { items: entries } of pagesOf(source, period, call))
        if (entries.some(isIt)) return entries.find(isIt);
  } catch (error) {
    return failureOf(error);
  }
  return undefined;
}
