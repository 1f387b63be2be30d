import {
  type Entry,
  isLive,
  LAG_WINDOW_MS,
  type List,
  mayBeTwins,
  refOf,
  remindAtOf,
} from "../../../core/domain/entry.ts";
import { ERASED } from "../../../core/domain/erasure.ts";
import { giveWay } from "../../../core/jobs/give-way.ts";
import type { Store, Tables } from "../../../core/store/store.ts";
import type { Mirrored, SourceState } from "../state.ts";
import { MirrorEdits } from "../store/edits.ts";
import { MirrorEntries } from "../store/entries.ts";
import { listKeyOf } from "../store/rows.ts";
import { MirrorSources } from "../store/sources.ts";
import { UnansweredWrites } from "../store/unanswered.ts";

/** Takes entries that are gone out of the mirror, and gives those that it held, as it held them. */
export async function takeOut(tables: Tables, gone: readonly Entry[], now: number): Promise<Mirrored[]> {
  const entries = tables.of(MirrorEntries);
  const lists: List[] = [...(await tables.of(MirrorSources).lists()), ...gone.map(({ list }) => list)];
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
  const entries = tables.of(MirrorEntries);
  await entries.remove(twins.map(({ entry }) => entry));
  await entries.add(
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
  const entries = tables.of(MirrorEntries);
  const lists = (await tables.of(MirrorSources).lists()).filter((each) => listKeyOf(each) === list);
  const [held] = await entries.withIdsOf([{ id }], lists);
  await entries.removeRow(list, id);
  if (held === undefined || held.checkAt !== null || !isLive(held.entry, now)) return;
  const { entry } = held;
  if ((await tables.of(UnansweredWrites).explained([{ kind: "removed", entry }])).length > 0) return;
  const nameless = { ...entry, value: ERASED, erasedAs, description: null, createdBy: null };
  await tables.of(MirrorEdits).notice([{ kind: "removed", entry: nameless }], now);
}

/** For an entry that was set aside and is still there. */
export async function putBack(tables: Tables, entry: Entry, now: number): Promise<void> {
  const entries = tables.of(MirrorEntries);
  const remindAt = remindAtOf(entry.createdAt ?? now, entry.expiresAt);
  const [held] = await entries.withIdsOf([entry], [entry.list]);
  if (held === undefined || held.checkAt === null) return;
  await entries.remove([held.entry]);
  const row = { entry, isInherited: held.isInherited, remindAt: remindAt !== null && remindAt > now ? remindAt : null };
  await entries.add([row], now);
}

/** Deletes the copy of every source but those kept. It is not trusted from the first step on, however far that gets. */
export async function discardSources(
  store: Store,
  isKept: (state: SourceState) => boolean,
  signal: AbortSignal,
): Promise<void> {
  const states = await store.of(MirrorSources).all();
  const kept = states.filter(isKept);
  if (kept.length > 0 && kept.length === states.length) return;
  for (const { key } of states.filter((state) => !isKept(state))) await store.of(MirrorSources).remove(key);
  const lists = kept.flatMap((state) => state.lists).map(listKeyOf);
  while (!signal.aborted && (await store.transaction((tables) => tables.of(MirrorEntries).removeStrays(lists))))
    await giveWay();
}
