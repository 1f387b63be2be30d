import { type Entry, isLive, refOf } from "../domain/entry.ts";
import type { Edit, SourceState, UnansweredWrite } from "../domain/mirror.ts";
import { isSameOrTwin, LAG_WINDOW_MS } from "../domain/twins.ts";
import { keyOf } from "../domain/value.ts";
import type { Tables } from "../store/store.ts";
import { takeOut } from "./removal.ts";
import { OVERLAP_MS, syncedUntil } from "./window.ts";

export interface OwnWrites {
  added: Entry[];
  deleted: Entry[];
  /** The bot went to delete these, and someone had done so first. */
  alreadyGone: Entry[];
  unanswered: UnansweredWrite[];
}

/** Call in the transaction that records the writes, so that the mirror shows them at once. */
export async function mirrorOwnWrites(tables: Tables, writes: OwnWrites, now: number): Promise<void> {
  const { added, deleted, alreadyGone, unanswered } = writes;
  const { mirror } = tables;
  await mirror.entries.add(
    added.map((entry) => ({ entry, unseenUntil: entry.list.version === "v2" ? now + LAG_WINDOW_MS : null })),
    now,
  );
  await mirror.unanswered.add(unanswered, now);
  const gone = [...deleted, ...alreadyGone];
  if (gone.length === 0) return;

  // The bot can get to an entry before the sync does. What was done to it outside is news all the same.
  const held = await takeOut(tables, gone, now);
  const states = await mirror.sources.all();
  const rowOf = (entry: Entry): (typeof held)[number] | undefined =>
    held.find((row) => refOf(row.entry) === refOf(entry));
  // While the bot waited for its reply, a sweep may have taken the entry out.
  const known = [...held.map(({ entry }) => entry), ...(await mirror.edits.noticedGone(deleted.map(keyOf)))];
  const wasUnknown = (entry: Entry): boolean =>
    mayBeUnsynced(entry, states) && !known.some((each) => isSameOrTwin(each, entry));
  const edits = [
    ...deleted.filter(wasUnknown).map((entry): Edit => ({ kind: "added", entry })),
    ...alreadyGone.filter((entry) => rowOf(entry)?.checkAt === null).map((entry): Edit => ({ kind: "removed", entry })),
  ];
  await mirror.edits.notice(
    edits.filter(({ entry }) => isLive(entry, now)),
    now,
  );
}

/** Whether it was made after the first sync, and so lately that no other need have seen it. */
function mayBeUnsynced({ list, createdAt }: Entry, states: SourceState[]): boolean {
  const state = states.find(({ lists }) => lists.some(({ id }) => id === list.id));
  if (state === undefined || state.syncedAt === null) return false;
  return (createdAt ?? 0) >= Math.max(state.inheritsBefore ?? 0, (syncedUntil(state) ?? 0) - OVERLAP_MS);
}
