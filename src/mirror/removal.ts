import { type Entry, isLive, type List, refOf } from "../domain/entry.ts";
import { ERASED } from "../domain/erasure.ts";
import type { Mirrored } from "../domain/mirror.ts";
import { remindAtOf } from "../domain/own-entry.ts";
import { areTwins, LAG_WINDOW_MS } from "../domain/twins.ts";
import { listKeyOf } from "../store/mirror/rows.ts";
import type { Tables } from "../store/store.ts";

/**
 * Takes entries that are gone out of the mirror, and gives those that it held. A twin may be the same entry or only
 * look like it, so it is set aside until v2's reads have caught up and can tell.
 */
export async function takeOut({ mirror }: Tables, gone: readonly Entry[], now: number): Promise<Mirrored[]> {
  const lists: List[] = [
    ...(await mirror.sources.all()).flatMap((state) => state.lists),
    ...gone.map(({ list }) => list),
  ];
  const rows = await mirror.entries.ofValues(gone, lists);
  const refs = new Set(gone.map(refOf));
  const held = rows.filter(({ entry }) => refs.has(refOf(entry)));
  const twins = rows.filter(({ entry }) => !refs.has(refOf(entry)) && gone.some((each) => areTwins(each, entry)));
  await mirror.entries.remove([...held, ...twins].map(({ entry }) => entry));
  await mirror.entries.add(
    twins.map(({ entry }) => ({ entry, checkAt: now + LAG_WINDOW_MS })),
    now,
  );
  return held;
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
  const { sources, entries, unanswered, edits } = tables.mirror;
  const lists = (await sources.all()).flatMap((state) => state.lists).filter((each) => listKeyOf(each) === list);
  const [held] = await entries.withIdsOf([{ id }], lists);
  await entries.removeRow(list, id);
  if (held === undefined || held.checkAt !== null || !isLive(held.entry, now)) return;
  const { entry } = held;
  if ((await unanswered.explained([{ kind: "removed", entry }])).length > 0) return;
  const nameless = { ...entry, value: ERASED, erasedAs, description: null, createdBy: null };
  await edits.notice([{ kind: "removed", entry: nameless }], now);
}

/** For an entry that was set aside and is still there. */
export async function putBack({ mirror }: Tables, entry: Entry, now: number): Promise<void> {
  const remindAt = remindAtOf(entry.createdAt ?? now, entry.expiresAt);
  if ((await mirror.entries.ofValues([entry], [entry.list])).every((row) => row.entry.id !== entry.id)) return;
  await mirror.entries.remove([entry]);
  await mirror.entries.add([{ entry, remindAt: remindAt !== null && remindAt > now ? remindAt : null }], now);
}
