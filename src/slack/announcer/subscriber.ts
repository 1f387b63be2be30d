// Which messages each event in the life of a change calls for.

import type { ChangeEvent } from "../../core/changes/events.ts";
import type { Core } from "../../core/core.ts";
import { type Change, isLong } from "../../core/domain/change.ts";
import { isLive, refOf } from "../../core/domain/entry.ts";
import { RETENTION } from "../../core/domain/erasure.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import type { Outcome } from "../../core/domain/item.ts";
import { keyOf } from "../../core/domain/value.ts";
import type { Tables } from "../../core/store/store.ts";
import { type ChangeNotice, type FollowUp, NoticeTable, noticesOf, type PlainNoticeKind } from "../store/notices.ts";
import type { Maybe } from "../views/blocks.ts";
import { isSummedUp, MOST_VALUES_WITHOUT_A_FILE } from "../views/change-values.ts";

/** How many values one message of a confirmation holds. */
export const RESULTS_PER_NOTICE = 15;

/** How often the message of a change that is still going on is redrawn. */
export const REDRAW_EVERY_MS = 3_000;

/** A quick change gets one message, when it is done. A slower one first gets one that says "not yet in force". */
export const FIRST_MESSAGE_AFTER_MS = 700;
const TELL_OF_QUEUE_AFTER_MS = 3_000;

export async function queueNotices(event: ChangeEvent, tx: Tables): Promise<void> {
  const { change, at } = event;
  const { id, message } = change;
  const { changes, scratch } = tx;
  const notices = tx.of(NoticeTable);
  const add = (...kinds: Maybe<PlainNoticeKind>[]): Promise<void> => notices.add(noticesOf(id, kinds), at);
  const tellOfDelayOnce = async (cause: string): Promise<void> =>
    add((await scratch.put(`${cause}:${id}:${change.retries}`, {}, at + DAY_MS)) && "delay");
  const ageMs = at - change.createdAt;

  switch (event.kind) {
    case "authorised":
    case "set_aside":
      return;
    case "queued":
      return ageMs > TELL_OF_QUEUE_AFTER_MS ? tellOfDelayOnce("delay") : undefined;
    case "judging_postponed": {
      const { failure, attempts } = event.trouble;
      return add(attempts === (failure.kind === "unconfirmed_person" ? 3 : 1) && "delay");
    }
    case "refused":
      return add("refusal", message && "message");
    case "held": {
      const hasFile = change.size > MOST_VALUES_WITHOUT_A_FILE || change.ask.kind === "import";
      // Editing a message notifies nobody, so one that is posted already gets a reminder.
      return add("message", hasFile && "values_file", message && "reminder");
    }
    case "half_way":
      return add("reminder");
    case "explained":
      return add("message", event.which === "rejectionReason" && "direct");
    case "approved":
      return add("decision");
    case "rejected":
    case "withdrawn":
    case "lapsed":
      return add("decision", "direct");
    case "progressed":
      return tellEarlierChanges(event, tx);
    case "applying_postponed":
      return event.isNewCause || (!message && ageMs > FIRST_MESSAGE_AFTER_MS) ? notices.redraw(id, at) : undefined;
    case "putting_back":
      return tellOfDelayOnce("exposed");
    case "stopped":
      return notices.redraw(id, at);
    case "retried":
      return change.statusBeforeRetry ? notices.redraw(id, at) : undefined;
    case "finished":
      // The message of a bulk change says what its Revert has put back.
      if (change.ask.kind === "revert" && change.ask.of) await notices.redraw(change.ask.sourceId, at);
      // Retention is routine, and shows only in the history.
      return change.actor.id === RETENTION.id ? undefined : notices.add(resultNotices(change, event), at);
    case "aged": {
      // An earlier change's message may have followed its entry to this one's.
      const ids = [id, ...(await changes.showing(event.expiredKeys, id))];
      return notices.add(
        ids.flatMap((each) => noticesOf(each, ["aged"])),
        at,
      );
    }
  }
}

/** Keeps the message of a slow change current while it is being applied. */
export async function redrawWhileApplying(
  { store, clock, log }: Pick<Core, "store" | "clock" | "log">,
  { id }: Change,
  done: AbortSignal,
): Promise<void> {
  for (await clock.sleep(FIRST_MESSAGE_AFTER_MS, done); !done.aborted; await clock.sleep(REDRAW_EVERY_MS, done))
    await store
      .of(NoticeTable)
      .redraw(id, clock.now())
      .catch((err: unknown) => log.warn({ err, changeId: id }, "cannot redraw a message"));
}

function resultNotices(change: Change, { failed, left = 0 }: { failed: number; left?: number }): ChangeNotice[] {
  const { id: changeId, retries, size } = change;
  const length = isSummedUp(change) ? 1 : Math.ceil(size / RESULTS_PER_NOTICE);
  const wasApproved = change.decision === "approved";
  return [
    ...Array.from({ length }, (_, index) => ({
      kind: "result" as const,
      changeId,
      retries,
      from: index * RESULTS_PER_NOTICE,
    })),
    ...noticesOf(changeId, [
      isLong(change) ? failed > 0 && "failures_file" : isSummedUp(change) && "results_file",
      isLong(change) && left > 0 && "left_file",
      wasApproved && "direct",
      wasApproved && Boolean(change.origin?.thread) && "origin_result",
    ]),
  ];
}

/** What one change writes can outdate the messages of others. */
async function tellEarlierChanges(
  { change, at: now, ...step }: ChangeEvent & { kind: "progressed" },
  tables: Tables,
): Promise<void> {
  const { changes, ownEntries, scratch } = tables;
  const notices = tables.of(NoticeTable);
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
