// What the filter `change:ID` finds.

import type { Core } from "../../core/core.ts";
import { onlyAdds } from "../../core/domain/change.ts";
import type { Entry, OwnEntry } from "../../core/domain/entry.ts";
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
    for (const entry of [...own, ...(await successorsOf(core, changeId, own))]) {
      identities.add(identityOf(entry));
      [first, last] = [Math.min(first, entry.createdAt ?? -Infinity), Math.max(last, entry.createdAt ?? Infinity)];
    }
  }
  const isKnown = Number.isFinite(first) && Number.isFinite(last);
  return { identities, ...(isKnown && { period: { since: first - MARGIN_MS, before: last + MARGIN_MS } }) };
}

/** An entry that a later block has made longer is that block's from then on, and is not followed. */
async function successorsOf({ store, clock }: Core, changeId: string, entries: Entry[]): Promise<Entry[]> {
  const rows = await store.ownEntries.ofValues(entries.map(keyOf));
  const blocks = new Set<string | null>();
  for (const id of new Set(rows.flatMap(({ removedBy }) => removedBy ?? []))) {
    const by = id === changeId ? undefined : await store.changes.get(id);
    if (by && onlyAdds(by)) blocks.add(id);
  }
  const byValue = groupBy(rows, ({ valueKey }) => valueKey);
  return entries.flatMap((original) => {
    const records = byValue.get(keyOf(original)) ?? [];
    // A longer block that failed has put the entry back as it was.
    const isPutBack = ({ addedBy, entry }: OwnEntry): boolean =>
      records.some(
        (old) => old.removedBy === addedBy && old.addedBy !== addedBy && isAsBefore({ original: old.entry, entry }),
      );
    const followed = records.filter((row) => !blocks.has(row.addedBy) || isPutBack(row));
    return traceEntry(original, followed, clock.now())?.entry ?? [];
  });
}

/** If the versions share storage, one entry shows through both. */
export function identityOf({ id, value }: Entry): string {
  return `${id} ${value}`;
}
