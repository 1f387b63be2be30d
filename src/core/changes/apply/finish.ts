import type { ChangeNotice } from "../../../slack/announcer/notice.ts";
import { noticesOf } from "../../../slack/announcer/notice.ts";
import { changeEvent } from "../../domain/audit.ts";
import {
  type Change,
  isLong,
  isSummedUp,
  RESULTS_PER_NOTICE,
  type Status,
  UNDO_WINDOW_MS,
} from "../../domain/change.ts";
import { type Item, isCertainlyOwn, type Totals } from "../../domain/item.ts";
import type { LeasedChange } from "../leased-change.ts";
import { nextAgeing } from "./ageing.ts";

/** Closes a change whose items all have an outcome, and queues the word of it in the same transaction. */
export async function finish(run: LeasedChange): Promise<void> {
  const { change, now, core } = run;
  const totals = await core.store.items.totals(change.id);
  const status = statusOf(totals);
  const items = isLong(change) ? [] : await core.store.items.page(change.id);
  // Retry does not open the window again.
  const undoUntil = change.undoUntil ?? (canBeUndone(change, items) ? now + UNDO_WINDOW_MS : null);
  const note = Object.entries(totals)
    .map(([result, count]) => `${count} ${result.replace("_", " ")}`)
    .join(", ");
  await run.release(
    nextAgeing(items, undoUntil, now),
    { status, finishedAt: now, undoUntil, trouble: null, statusBeforeRetry: null },
    async (tables) => {
      await tables.audit.append([changeEvent("finished", change, { at: now, actorId: null, note })]);
      await tables.notices.add(resultNotices(change, totals), now);
      // A Retry that was stopped before it was authorised has queued for values that it never came to.
      if (change.statusBeforeRetry) await run.leaveTurns(tables);
    },
  );
  core.countOutcome(status);
  run.log.info({ outcome: status, totals }, "change ended");
}

function statusOf({ failed = 0, stopped = 0, ...succeeded }: Totals): Status {
  if (failed + stopped === 0) return "applied";
  return stopped === 0 && Object.keys(succeeded).length === 0 ? "failed" : "partly_applied";
}

/** An import has Revert instead. Undoing a Restore would let one person repeat what was done outside the bot. */
function canBeUndone({ ask }: Change, items: readonly Item[]): boolean {
  if (ask.kind === "import" || ask.kind === "restore") return false;
  const onlyBlocks = items.every(({ plan }) => plan?.kind === "add" && plan.list.role === "block");
  return onlyBlocks && items.some(({ outcome }) => isCertainlyOwn(outcome));
}

function resultNotices(change: Change, { failed = 0 }: Totals): ChangeNotice[] {
  const { id: changeId, retries, size } = change;
  const messages = isSummedUp(change) ? 1 : Math.ceil(size / RESULTS_PER_NOTICE);
  const wasApproved = change.decision === "approved";
  return [
    ...Array.from(
      { length: messages },
      (_, index): ChangeNotice => ({ kind: "result", changeId, retries, from: index * RESULTS_PER_NOTICE }),
    ),
    ...noticesOf(changeId, isLong(change) && failed > 0 ? ["failures_file"] : []),
    ...noticesOf(changeId, isSummedUp(change) && !isLong(change) ? ["results_file"] : []),
    ...noticesOf(changeId, wasApproved ? ["direct"] : []),
    ...noticesOf(changeId, wasApproved && change.origin?.thread ? ["origin_result"] : []),
  ];
}
