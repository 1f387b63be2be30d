import { withDeadline } from "../../clock.ts";
import type { Person } from "../../domain/actor.ts";
import { type ChangeRequest, isLong, isOutstanding } from "../../domain/change.ts";
import { isLive, type List, sameList } from "../../domain/entry.ts";
import { resolveExpiry } from "../../domain/expiry.ts";
import { failureOf } from "../../domain/failure.ts";
import { type Gap, hides } from "../../domain/finding.ts";
import { type Item, numbered } from "../../domain/item.ts";
import { listNamed, route } from "../../lists/catalog.ts";
import { type LeasedChange, ROUND_DEADLINE_MS } from "../leased-change.ts";
import { derivedItems } from "../submit/follow-up-items.ts";
import type { Obstacle } from "./authorise.ts";

/**
 * The items that are still to do, each with exactly what it will write. A plan is made once, so that an approval and
 * a Retry mean what was shown. The items of a long change stay in the store.
 */
export async function plan(run: LeasedChange, person: Person): Promise<Item[] | Obstacle> {
  const { change } = run;
  const isPlanned = change.reasons !== null;
  if (isLong(change))
    return isPlanned || change.ask.kind === "import" || change.ask.kind === "bulk" ? [] : deriveItems(run);
  const items = (await run.core.store.items.page(change.id)).filter((item) => isOutstanding(item, change));
  if (isPlanned) return items;
  if (change.ask.kind === "add") return planAdding(run, change.ask, items, person);
  return change.ask.kind === "remove" ? planRemoving(run, change.ask, items) : items;
}

async function planAdding(
  run: LeasedChange,
  ask: ChangeRequest & { kind: "add" },
  items: Item[],
  person: Person,
): Promise<Item[] | Obstacle> {
  const { destination, description } = ask;
  const expiry = resolveExpiry(ask.expiry, person.timeZone, run.now);
  if (!expiry.ok) return invalid(expiry.problem);
  const lists = await run.core.catalog
    .listsFor(
      destination,
      items.map(({ value }) => value),
    )
    .catch(failureOf);
  if (!Array.isArray(lists)) return { kind: "trouble", failure: lists };

  const planned: Item[] = [];
  for (const item of items) {
    const list = route(lists, destination, item.value);
    // A rule cannot be asked to try again without the value, so it goes on with the others.
    if (!list.ok && run.change.actor.kind !== "rule") return invalid(list.problem);
    const own = ask.defaults?.[item.value.field] ?? expiry.value;
    const terms = { kind: "add", named: destination.name !== undefined, expiry: own, description } as const;
    planned.push({ ...item, plan: list.ok ? { ...terms, list: list.value } : null });
  }
  return planned;
}

/** The entries are named now, so that an approval covers these and none that appear later. */
async function planRemoving(
  run: LeasedChange,
  ask: ChangeRequest & { kind: "remove" },
  items: Item[],
): Promise<Item[] | Obstacle> {
  const { reader, catalog } = run.core;
  const findings = await withDeadline(ROUND_DEADLINE_MS, (signal) =>
    reader.read(
      items.map(({ value }) => value),
      { call: run.call(signal), freshCatalog: true },
    ),
  );

  const named = ask.listName === null ? undefined : listNamed(catalog.known(), ask.listName);
  const inScope = (list: List): boolean =>
    (ask.role === null || list.role === ask.role) && (named === undefined || (named.ok && sameList(list, named.value)));
  const matters = (gap: Gap): boolean =>
    gap.version === "v2" && gap.listId === null
      ? ask.role === null || catalog.hasNamedListsFor(ask.role)
      : catalog.known().some((list) => inScope(list) && hides(gap, list));
  const gap = findings.flatMap(({ gaps }) => gaps).find(matters);
  if (gap) return { kind: "trouble", failure: gap.failure };
  if (named?.ok === false) return invalid(named.problem);

  const targets = findings.map(({ entries }) =>
    entries.filter((entry) => inScope(entry.list) && isLive(entry, run.now)),
  );
  if (targets.every(({ length }) => length === 0)) return { kind: "refused", refusal: { kind: "nothing_to_remove" } };
  return items.map((item, index) => ({
    ...item,
    plan: { kind: "remove", entries: targets[index] ?? [], restore: null },
  }));
}

async function deriveItems(run: LeasedChange): Promise<Item[]> {
  const { store } = run.core;
  const { id, ask, size } = run.change;
  // An earlier run may have got part of the way.
  await store.items.deleteAll(id, size);
  let stored = 0;
  for await (const items of derivedItems(run.core, ask)) {
    // A Retry of the source may have done more since the click counted it.
    const grown = { size: Math.max(size, stored + items.length) };
    await run.commit(grown, (tables) => tables.items.insert({ id, items: numbered(items, stored) }));
    stored += items.length;
  }
  return [];
}

function invalid(problem: string): Obstacle {
  return { kind: "refused", refusal: { kind: "invalid", problem } };
}
