import { type Entry, isLive, LAG_WINDOW_MS, type List, mayBeTwins, refOf } from "../../../core/domain/entry.ts";
import { ERASED } from "../../../core/domain/erasure.ts";
import { remindAtOf } from "../../../core/domain/own-entry.ts";
import type { Tables } from "../../../core/store/store.ts";
import type { Mirrored } from "../state.ts";
import { listKeyOf } from "../store/rows.ts";
import { MirrorTables } from "../store/tables.ts";

/** Takes entries that are gone out of the mirror, and gives those that it held, as it held them. */
export async function takeOut(tables: Tables, gone: readonly Entry[], now: number): Promise<Mirrored[]> {
  const { sources, entries } = tables.of(MirrorTables);
  const lists: List[] = [...(await sources.lists()), ...gone.map(({ list }) => list)];
  const refs = new Set(gone.map(refOf));
  const held = (await entries.withIdsOf(gone, lists)).filter(({ entry }) => refs.has(refOf(entry)));
  const forms = [...gone, ...held.map(({ entry }) => entry)];
  await entries.remove(held.map(({ entry }) => entry));
  const others = await entries.ofValues(forms, lists);
  const isTwin = ({ entry }: Mirrored): boolean => forms.some((each) => mayBeTwins(each, entry));
  await setAside(tables, others.filter(isTwin), now);
  return held;
}

/**
 * For the twins of entries that have gone or changed. A twin may be the same entry or only look like it, so it is left
 * out of answers until v2's reads have caught up and can tell.
 */
export async function setAside(tables: Tables, twins: readonly Mirrored[], now: number): Promise<void> {
  const mirror = tables.of(MirrorTables);
  await mirror.entries.remove(twins.map(({ entry }) => entry));
  await mirror.entries.add(
    twins.map(({ entry, isInherited }) => ({ entry, isInherited, checkAt: now + LAG_WINDOW_MS })),
    now,
  );
}

/**
 * Takes out the entry of a value that is being erased. Erasure has read that the value is on no list, so if the mirror
 * still holds it in force, someone has removed it since the last sweep. That is told, without the value or any words.
 */
export async function takeOutErased(
  tables: Tables,
  { list, id }: { list: string; id: string },
  erasedAs: string,
  now: number,
): Promise<void> {
  const { sources, entries, unanswered, edits } = tables.of(MirrorTables);
  const lists = (await sources.lists()).filter((each) => listKeyOf(each) === list);
  const [held] = await entries.withIdsOf([{ id }], lists);
  await entries.removeRow(list, id);
  if (held === undefined || held.checkAt !== null || !isLive(held.entry, now)) return;
  const { entry } = held;
  if ((await unanswered.explained([{ kind: "removed", entry }])).length > 0) return;
  const nameless = { ...entry, value: ERASED, erasedAs, description: null, createdBy: null };
  await edits.notice([{ kind: "removed", entry: nameless }], now);
}

/** For an entry that was set aside and is still there. */
export async function putBack(tables: Tables, entry: Entry, now: number): Promise<void> {
  const mirror = tables.of(MirrorTables);
  const remindAt = remindAtOf(entry.createdAt ?? now, entry.expiresAt);
  const [held] = await mirror.entries.withIdsOf([entry], [entry.list]);
  if (held === undefined || held.checkAt === null) return;
  await mirror.entries.remove([held.entry]);
  const row = { entry, isInherited: held.isInherited, remindAt: remindAt !== null && remindAt > now ? remindAt : null };
  await mirror.entries.add([row], now);
}
