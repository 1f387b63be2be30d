// A removal or an edit names an entry as someone saw it. By its turn, the bot may have written that entry anew under
// another id, or someone may have changed it in place at the gateway.
import { isDeepStrictEqual } from "node:util";
import { withDeadline } from "../../clock.ts";
import { type Entry, isLive, outlasts, refOf, sameList } from "../../domain/entry.ts";
import { type Failure, failureOf, isPassing } from "../../domain/failure.ts";
import { traceEntry } from "../../domain/fate.ts";
import { type Finding, hides } from "../../domain/finding.ts";
import { type Item, listsOf, type Plan } from "../../domain/item.ts";
import { hasMask } from "../../domain/masks.ts";
import { hasBegun } from "../../domain/progress.ts";
import { keyOf } from "../../domain/value.ts";
import { READ_DEADLINE_MS } from "../../lists/catalog.ts";
import type { CallOptions } from "../../lists/gateway.ts";
import { pagesOf } from "../../lists/pages.ts";
import type { Run } from "../run.ts";

type Removal = Plan & { kind: "remove" };

interface Current {
  items: Item[];
  /** Set if an entry could not be read, and a later try may read it. */
  outage?: Failure;
}

/** v1 keeps whole seconds. */
const ROUNDING_MS = 1_000;

/**
 * Follows each entry through the bot's own edits and put-backs. One that someone has made longer is theirs, and one that
 * an Undo or a Restore brought back is its first author's: those are left.
 */
export async function withSuccessors<Each extends Item>({ core, now }: Run, items: Each[]): Promise<Each[]> {
  const removals = items.filter(isOpenRemoval);
  const records = await core.store.ownEntries.ofValues(removals.map(({ value }) => keyOf(value)));
  const successors = new Map<string, Entry>();
  for (const entry of removals.flatMap(({ plan }) => plan.entries)) {
    const trace = traceEntry(entry, records, now);
    if (!trace?.entry || !trace.byId || outlasts(trace.entry, entry)) continue;
    if (!outlasts(entry, trace.entry) || (await core.store.changes.get(trace.byId))?.ask.kind === "edit")
      successors.set(refOf(entry), trace.entry);
  }
  return items.map((item) => revised(item, (entry) => successors.get(refOf(entry)) ?? entry));
}

/** Takes each entry as the gateway has it now. */
export async function withCurrentEntries(run: Run, items: Item[]): Promise<Current> {
  const removals = items.filter(isOpenRemoval);
  if (removals.length === 0) return { items };
  // A read can miss an entry that is still there, and the mirror may then know more of it than the plan does.
  const current = await mirroredEntries(run, removals);
  const failures: Failure[] = [];
  await withDeadline(READ_DEADLINE_MS, async (signal) => {
    const call = run.call(signal);
    const values = removals.map(({ value }) => value);
    const findings = await run.core.reader.read(values, {
      call,
      needed: removals.flatMap(({ plan }) => listsOf(plan)),
    });
    for (const [index, { plan }] of removals.entries()) {
      for (const entry of plan.entries) {
        const found = await findAgain(run, entry, findings[index], call);
        if (found && "kind" in found) {
          failures.push(found);
          current.set(refOf(entry), entry);
        } else if (found) current.set(refOf(entry), found);
      }
    }
  });
  const asNow = (entry: Entry): Entry | null => {
    const found = current.get(refOf(entry));
    if (found === undefined || found.deletedAt !== null) return entry;
    return hasMoved(entry, found) ? null : found;
  };
  // An entry that v2 is merely slow to show was written moments ago.
  const outage = failures.find((failure) => isPassing(failure) && failure.kind !== "lagging");
  return { items: items.map((item) => revised(item, asNow)), outage };
}

/**
 * A long change is not judged entry by entry, and a read of each would double its calls. It leaves those that the
 * mirror has seen moved or made longer, and their twins with them.
 */
export async function withoutChangedEntries<Each extends Item>(run: Run, items: Each[]): Promise<Each[]> {
  const mirrored = await mirroredEntries(run, items.filter(isOpenRemoval));
  const isChanged = (seen: Entry): boolean => {
    const held = mirrored.get(refOf(seen));
    return held !== undefined && (hasMoved(seen, held) || outlasts(held, seen));
  };
  return items.map((item) =>
    isOpenRemoval(item) && item.plan.entries.some(isChanged) ? revised(item, () => null) : item,
  );
}

/** By `refOf`. */
async function mirroredEntries({ core }: Run, removals: readonly { plan: Removal }[]): Promise<Map<string, Entry>> {
  const { entries, sources } = core.store.mirror;
  const named = removals.flatMap(({ plan }) => plan.entries);
  const rows = named.length > 0 && core.mirror ? await entries.withIdsOf(named, await sources.lists()) : [];
  return new Map(rows.map(({ entry }) => [refOf(entry), entry]));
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

/** Its value may be what was changed. Neither version reads by id, so it is then looked for by when it was made. */
async function findAgain(
  { core, now }: Run,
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
      for await (const { entries } of pagesOf(source, period, call)) if (entries.some(isIt)) return entries.find(isIt);
  } catch (error) {
    return failureOf(error);
  }
  return undefined;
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
