import { type Entry, isLive, refOf } from "../domain/entry.ts";
import type { Edit, SourceState, UnansweredWrite } from "../domain/mirror.ts";
import { areTwins, LAG_WINDOW_MS } from "../domain/twins.ts";
import type { Tables } from "../store/store.ts";
import { takeOut } from "./removal.ts";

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
  const wasUnknown = (entry: Entry): boolean =>
    !rowOf(entry) && !held.some((row) => areTwins(row.entry, entry)) && isWatched(entry, states);
  const edits = [
    ...deleted.filter(wasUnknown).map((entry): Edit => ({ kind: "added", entry })),
    ...alreadyGone.filter((entry) => rowOf(entry)?.checkAt === null).map((entry): Edit => ({ kind: "removed", entry })),
  ];
  await mirror.edits.notice(
    edits.filter(({ entry }) => isLive(entry, now)),
    now,
  );
}

function isWatched({ list, createdAt }: Entry, states: SourceState[]): boolean {
  const state = states.find(({ lists }) => lists.some(({ id }) => id === list.id));
  return state !== undefined && state.syncedAt !== null && (createdAt ?? 0) >= (state.inheritsBefore ?? 0);
}
