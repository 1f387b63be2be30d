// What one change writes can outdate the messages of others.

import type { FollowUp } from "../../../slack/announcer/notice.ts";
import { type Change, REDRAW_EVERY_MS } from "../../domain/change.ts";
import { isLive, refOf } from "../../domain/entry.ts";
import { DAY_MS } from "../../domain/expiry.ts";
import type { Item, Outcome } from "../../domain/item.ts";
import type { OwnEntry } from "../../domain/own-entry.ts";
import { keyOf } from "../../domain/value.ts";
import type { Tables } from "../../store/store.ts";

interface Step {
  /** The entries that it added or removed. */
  written: readonly OwnEntry[];
  /** The items that have just come to their outcome. */
  ended: readonly Item[];
}

export async function tellEarlierChanges(tables: Tables, change: Change, step: Step, now: number): Promise<void> {
  const { changes, ownEntries, notices, scratch } = tables;
  for (const id of await changes.requesting(step.written.map(({ valueKey }) => valueKey)))
    await notices.redraw(id, now);

  const replacing = step.ended.filter(({ progress }) => progress?.deleted.length || progress?.alreadyGone.length);
  const removed = step.written.filter(({ removedAt }) => removedAt !== null);
  const keys = [...removed.map(({ valueKey }) => valueKey), ...replacing.map(({ value }) => keyOf(value))];
  const followUps = new Map(
    replacing.flatMap(({ progress, outcome }) =>
      (progress?.deleted ?? []).filter((old) => isLive(old, now)).map((old) => [refOf(old), followUpOf(outcome)]),
    ),
  );
  const authors = new Map<string, FollowUp | undefined>();
  for (const { ref, addedBy, removedBy } of await ownEntries.ofValues(keys))
    if (addedBy && addedBy !== change.id && removedBy === change.id)
      authors.set(addedBy, authors.get(addedBy) ?? followUps.get(ref));

  for (const [changeId, outcome] of authors) {
    const isNews = outcome && (await scratch.put(`follow-up:${changeId}:${change.id}`, {}, now + DAY_MS));
    if (isNews) await notices.add([{ kind: "follow_up", changeId, byChangeId: change.id, outcome }], now);
    else await notices.redraw(changeId, now + REDRAW_EVERY_MS);
  }
  // Further back, a message may have followed the entry through earlier replacements, or said "already blocked".
  const overtaken = replacing.map(({ value }) => keyOf(value));
  for (const id of await changes.showing(overtaken, change.id)) await notices.redraw(id, now);
}

/** What became of the entries that an item deleted. Nothing, if one was put back. */
function followUpOf(outcome: Outcome | null): FollowUp | undefined {
  if (outcome?.kind === "failed") return outcome.restored ? undefined : "removed";
  return (["extended", "edited", "removed"] as const).find((kind) => kind === outcome?.kind);
}
