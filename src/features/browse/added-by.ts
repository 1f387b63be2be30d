// What the filter `change:ID` finds.

import type { Core } from "../../core/core.ts";
import { onlyAdds } from "../../core/domain/change.ts";
import type { Entry } from "../../core/domain/entry.ts";
import { isAsBefore, traceEntry } from "../../core/domain/entry-history.ts";
import { entryOf } from "../../core/domain/item.ts";
import { keyOf } from "../../core/domain/value.ts";
import { groupBy } from "../../core/group-by.ts";

/** v1 keeps whole seconds, and the gateway may leave out an entry that was made at the very end of a period. */
const MARGIN_MS = 2_000;

export interface Added {
  /** By `identityOf`. */
  identities: Set<string>;
  /** When they were made, which spares reading the rest of the lists. Unset if the gateway did not say of each. */
  period?: { since: number; before: number };
}

/** The entries that a change added, and what edits have made of them since. Null if there is no such change. */
export async function addedBy(core: Core, changeId: string): Promise<Added | null> {
  const change = await core.store.changes.get(changeId);
  if (change === undefined || change.status === "draft") return null;
  const identities = new Set<string>();
  let [first, last] = [Infinity, -Infinity];
  for await (const items of core.store.items.pages(changeId)) {
    const own = items.flatMap(({ outcome }) => (outcome?.kind === "already_listed" ? [] : (entryOf(outcome) ?? [])));
    for (const entry of [...own, ...(await successorsOf(core, own))]) {
      identities.add(identityOf(entry));
      [first, last] = [Math.min(first, entry.createdAt ?? -Infinity), Math.max(last, entry.createdAt ?? Infinity)];
    }
  }
  const isKnown = Number.isFinite(first) && Number.isFinite(last);
  return { identities, ...(isKnown && { period: { since: first - MARGIN_MS, before: last + MARGIN_MS } }) };
}

/** An entry that a later block has made longer is that block's, and is not followed. */
async function successorsOf({ store, clock }: Core, entries: Entry[]): Promise<Entry[]> {
  const records = groupBy(await store.ownEntries.ofValues(entries.map(keyOf)), ({ valueKey }) => valueKey);
  const traces = entries.flatMap((original) => {
    const trace = traceEntry(original, records.get(keyOf(original)) ?? [], clock.now());
    return trace ? { ...trace, original } : [];
  });
  const successors: Entry[] = [];
  for (const [byId, replaced] of groupBy(traces, (trace) => trace.byId ?? "")) {
    const by = await store.changes.get(byId);
    // A longer block that failed has put the entry back as it was.
    const followed = by && !onlyAdds(by) ? replaced : replaced.filter(isAsBefore);
    successors.push(...followed.flatMap(({ entry }) => entry ?? []));
  }
  return successors;
}

/** If the versions share storage, one entry shows through both. */
export function identityOf({ id, value }: Entry): string {
  return `${id} ${value}`;
}
