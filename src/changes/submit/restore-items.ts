import { type Entry, sameList } from "../../domain/entry.ts";
import { expiryAt } from "../../domain/expiry.ts";
import type { NewItem } from "../../domain/item.ts";
import { areTwins } from "../../domain/twins.ts";
import type { AlarmedEdit } from "../../store/mirror/edits.ts";

/** What takes outside edits back: an added entry is removed, and a removed one is added again as it was. */
export function restorationOf(edits: readonly AlarmedEdit[]): NewItem[] {
  const byValue = new Map<string, AlarmedEdit[]>();
  for (const edit of edits) byValue.set(edit.valueKey, [...(byValue.get(edit.valueKey) ?? []), edit]);
  return [...byValue.values()].flatMap(restoreValue);
}

function restoreValue(edits: AlarmedEdit[]): NewItem[] {
  const entriesOf = (kind: AlarmedEdit["kind"], isTwin: number): Entry[] =>
    edits.filter((edit) => edit.kind === kind && edit.isTwin === isTwin).map(({ entry }) => entry);
  const [added, twins] = [entriesOf("added", 0), entriesOf("added", 1)];
  // An entry that came and went again is not put back.
  const removed = entriesOf("removed", 0).filter(
    (old) => !added.some(({ id, list }) => id === old.id && sameList(list, old.list)),
  );
  const removals = added.map((entry): NewItem => {
    // Where one entry took another's place, a separate addition would find the value already listed.
    const replaced = removed.findIndex(({ list }) => sameList(list, entry.list));
    const [restore = null] = replaced < 0 ? [] : removed.splice(replaced, 1);
    const entries = [entry, ...twins.filter((twin) => areTwins(twin, entry))];
    return { value: { field: entry.field, value: entry.value }, plan: { kind: "remove", entries, restore } };
  });
  const additions = removed.map(
    ({ list, field, value, expiresAt, description }): NewItem => ({
      value: { field, value, exact: true },
      plan: { kind: "add", list, named: true, expiry: expiryAt(expiresAt), description },
    }),
  );
  return [...removals, ...additions];
}
