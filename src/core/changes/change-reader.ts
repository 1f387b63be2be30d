// Where changes stand.

import type { Core } from "../core.ts";
import { type Change, type ChangeSummary, isLong, MAX_VALUES, SAMPLE_OF_A_LONG_CHANGE } from "../domain/change.ts";
import { isLive, isSameOrTwin, refOf } from "../domain/entry.ts";
import { type ChangeWithHistory, traceEntry } from "../domain/entry-history.ts";
import { isErasure } from "../domain/erasure.ts";
import { entryOf, type Item, type Totals, writtenCount } from "../domain/item.ts";
import { keyOf } from "../domain/value.ts";
import type { Store } from "../store/store.ts";
import { takeBacksOf } from "./submit/follow-up-items.ts";

export async function summarise(core: Core, change: Change): Promise<ChangeSummary> {
  const { store } = core;
  // An erasure shows its value only to those who decide on it.
  if (isErasure(change) && change.status !== "pending") return { change, items: [], totals: { open: change.size } };
  const limit = isLong(change) ? SAMPLE_OF_A_LONG_CHANGE : MAX_VALUES;
  const stored = await store.items.page(change.id, { limit });
  const items = change.status === "pending" ? await withStandingNow(core, change, stored) : stored;
  if (isLong(change)) return { change, items, totals: await store.items.totals(change.id) };
  // Counted from the items just read, so that the two cannot disagree.
  const totals: Totals = {};
  for (const { outcome } of items) totals[outcome?.kind ?? "open"] = (totals[outcome?.kind ?? "open"] ?? 0) + 1;
  return { change, items, totals };
}

export async function withHistory({ store, clock }: Core, summary: ChangeSummary): Promise<ChangeWithHistory> {
  const { change, items } = summary;
  const listed = items.flatMap(({ position, outcome }) => {
    const original = entryOf(outcome);
    return original ? [{ position, original }] : [];
  });
  const keys = listed.map(({ original }) => keyOf(original));
  const records = await store.ownEntries.ofValues(keys);
  const now = clock.now();
  const history = (await store.audit.standing(keys)).filter(({ at }) => at >= change.createdAt);
  const traced = listed.flatMap((each) => {
    const trace = traceEntry(each.original, records, now, history);
    return trace ? [{ ...each, ...trace }] : [];
  });
  const laterIds = new Set(traced.flatMap(({ byId }) => byId ?? []));
  const later = await Promise.all([...laterIds].map((id) => store.changes.get(id)));
  const histories = traced.map(({ byId, ...history }) => ({
    ...history,
    by: later.find((by) => by?.id === byId) ?? null,
  }));
  const mayHaveLost = histories.length > 0 || isLong(change);
  const removedOutside = records.filter(
    ({ ref, addedBy, removedAt }) =>
      addedBy === change.id &&
      removedAt === null &&
      histories.some(({ original, entry, isOutside }) => isOutside && !entry && refOf(original) === ref),
  );
  const removed = mayHaveLost ? await store.ownEntries.countRemoved(change.id) : 0;
  const reverted = change.ask.kind === "bulk" ? await revertedOf(store, change) : undefined;
  return { ...summary, histories, removedSince: removed + removedOutside.length, reverted };
}

async function revertedOf(store: Store, change: Change): Promise<ChangeWithHistory["reverted"]> {
  const { all } = await takeBacksOf(store, "revert", change);
  const totals = await Promise.all(all.map(({ id }) => store.items.totals(id)));
  return { count: totals.reduce((sum, each) => sum + writtenCount(each), 0), isDone: all.at(-1)?.status === "applied" };
}

/** How many of its latest events give a change's pace. */
const EVENTS_FOR_A_PACE = 300;

/** How long a change that is being applied will take at its latest pace. Null while that is unknown. */
export async function msLeftOf({ store, clock }: Core, { change, totals }: ChangeSummary): Promise<number | null> {
  const { id, status, judgedAt, trouble, stoppedBy } = change;
  if (status !== "approved" || judgedAt === null || trouble || stoppedBy) return null;
  const latest = await store.audit.ofChange(id, Number.MAX_SAFE_INTEGER, EVENTS_FOR_A_PACE);
  const done = new Set(latest.flatMap(({ valueKey, at }) => (valueKey !== null && at >= judgedAt ? valueKey : [])));
  const since = Math.max(judgedAt, latest.at(-1)?.at ?? 0);
  return done.size === 0 ? null : ((clock.now() - since) / done.size) * (totals.open ?? 0);
}

/** What the lists said when approval was asked for, with what has been written since, by the bot or outside it. */
async function withStandingNow({ store, clock }: Core, { createdAt }: Change, items: Item[]): Promise<Item[]> {
  const keys = items.map(({ value }) => keyOf(value));
  const since = (await store.audit.standing(keys)).filter(({ at }) => at >= createdAt);
  return items.map((item) => {
    if (item.standing === null) return item;
    let { entries } = item.standing;
    for (const { type, valueKey, detail } of since) {
      const { entry, before = entry } = detail;
      if (!entry || !before || valueKey !== keyOf(item.value)) continue;
      // The history tells of an entry through one version only, though both may have shown it.
      entries = entries.filter((each) => !isSameOrTwin(each, before));
      if (type !== "removed" && type !== "removed_outside") entries.push(entry);
    }
    const live = entries.filter((entry) => keyOf(entry) === keyOf(item.value) && isLive(entry, clock.now()));
    return { ...item, standing: { ...item.standing, entries: live } };
  });
}
