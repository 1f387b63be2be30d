// Takes what a read showed into the mirror. The read may be behind the bot's own writes, and must not undo them.
import { type Entry, isLive, outlasts, refOf, sameList } from "../domain/entry.ts";
import type { Edit, Mirrored, SourceState } from "../domain/mirror.ts";
import { type OwnEntry, remindAtOf } from "../domain/own-entry.ts";
import { areTwins, isSameOrTwin, isSameTime, LAG_WINDOW_MS } from "../domain/twins.ts";
import { keyOf } from "../domain/value.ts";
import type { NewMirrored } from "../store/mirror/entries.ts";
import { giveWay, ROWS_AT_ONCE, type Shift } from "./context.ts";

export interface Sighting {
  entries: readonly Entry[];
  /** When the read was sent. */
  askedAt: number;
  /** Whether an entry that is new to the mirror was there before it, and so is no edit. */
  isInherited(entry: Entry): boolean;
}

/** Gives how many entries were inherited. */
export async function absorb(shift: Shift, state: SourceState, read: Sighting): Promise<number> {
  const isInherited = (entry: Entry): boolean => read.isInherited(entry) || wasLagging(entry, state);
  const sighting = { ...read, isInherited };
  const distinct = [...new Map(sighting.entries.map((entry) => [entry.id, entry])).values()];
  const standing = distinct.filter(({ deletedAt }) => deletedAt === null);
  let inherited = 0;
  for (let from = 0; from < standing.length; from += ROWS_AT_ONCE) {
    await giveWay();
    const redacted = await shift.erased.redact(standing.slice(from, from + ROWS_AT_ONCE));
    const entries = redacted.filter((entry) => !isErased(shift, entry, sighting.askedAt));
    const held = await shift.store.mirror.entries.ofValues(entries, state.lists);
    inherited += await absorbSome(shift, { ...sighting, entries }, new Map(held.map((each) => [each.entry.id, each])));
  }
  return inherited;
}

/** v2's reads lag, so the first sync may not show what was made in the moments before it. The next read does. */
function wasLagging({ list, createdAt }: Entry, { watchedSince, syncedAt }: SourceState): boolean {
  const madeBeforeMs = watchedSince - (watchedSince % 1000) - (createdAt ?? 0);
  const isEarly = (syncedAt ?? 0) - watchedSince < LAG_WINDOW_MS;
  return list.version === "v2" && isEarly && madeBeforeMs > 0 && madeBeforeMs < LAG_WINDOW_MS;
}

/** An entry of an erased value stays out, unless a read that cannot be behind shows it in force. */
function isErased({ erased, clock }: Shift, entry: Entry, askedAt: number): boolean {
  const erasedAt = erased.erasedAt(entry);
  if (erasedAt === undefined) return false;
  return !isLive(entry, clock.now()) || askedAt < erasedAt + (entry.list.version === "v2" ? LAG_WINDOW_MS : 0);
}

async function absorbSome(shift: Shift, sighting: Sighting, held: Map<string, Mirrored>): Promise<number> {
  const shown: Entry[] = [];
  const outdated: Entry[] = [];
  const fresh: Entry[] = [];
  for (const entry of sighting.entries) {
    const known = held.get(entry.id);
    const isKnown = known !== undefined && isUnchanged(known.entry, entry);
    if (isKnown && known.unseenUntil !== null) shown.push(entry);
    if (!isKnown && known) outdated.push(known.entry);
    if (!isKnown) fresh.push(entry);
  }
  if (shown.length + fresh.length === 0) return 0;

  const now = shift.clock.now();
  const edits: Edit[] = [];
  const added: NewMirrored[] = [];
  await shift.commit(async ({ mirror, ownEntries }) => {
    const own = await ownEntries.ofValues(fresh.map(keyOf));
    for (const entry of fresh) {
      const records = own.filter((row) => isSameOrTwin(row.entry, entry));
      const row = rowFor(entry, records, sighting);
      if (row === null) continue;
      added.push(row);
      const before = held.get(entry.id)?.entry;
      if (before) edits.push(...editsBetween(before, entry));
      else if (!sighting.isInherited(entry) && !records.some(isAddition)) edits.push({ kind: "added", entry });
    }
    await mirror.entries.markSeen(shown);
    await mirror.entries.remove(outdated);
    await mirror.entries.add(added, now);
    await mirror.edits.notice(edits, now);
  });
  if (edits.length > 0) shift.noticedAt = now;
  return added.filter(({ isInherited }) => isInherited).length;
}

/** Null for an entry that the bot has removed since, or so shortly before that v2 still shows it. */
function rowFor(entry: Entry, records: OwnEntry[], { askedAt, isInherited }: Sighting): NewMirrored | null {
  const removals = records.filter(({ removedAt }) => removedAt !== null && askedAt < removedAt + LAG_WINDOW_MS);
  if (removals.some(({ ref }) => ref === refOf(entry))) return null;
  const twinRemovedAt = removals.find((row) => areTwins(row.entry, entry))?.removedAt;
  const isOwn = records.some(isAddition);
  return {
    entry,
    isInherited: !isOwn && isInherited(entry),
    checkAt: twinRemovedAt ? twinRemovedAt + LAG_WINDOW_MS : null,
    // The author of one of the bot's own blocks is reminded in person.
    remindAt:
      isOwn || (entry.expiresAt ?? 0) <= askedAt ? null : remindAtOf(entry.createdAt ?? askedAt, entry.expiresAt),
  };
}

function isAddition({ addedBy }: OwnEntry): boolean {
  return addedBy !== null;
}

function isUnchanged(held: Entry, seen: Entry): boolean {
  return (
    sameList(held.list, seen.list) &&
    isSameTime(held.expiresAt, seen.expiresAt) &&
    held.description === seen.description &&
    held.createdBy === seen.createdBy
  );
}

/** The API cannot change an entry, but the Hub may. A longer life is as good as an addition, and a shorter one as a removal. */
function editsBetween(before: Entry, after: Entry): Edit[] {
  const added = { kind: "added", entry: after } as const;
  const removed = { kind: "removed", entry: before } as const;
  if (!sameList(before.list, after.list)) return [removed, added];
  if (isSameTime(before.expiresAt, after.expiresAt)) return [];
  return [outlasts(after, before) ? added : removed];
}
