// What becomes of a change that cannot be authorised now.

import { noticesOf } from "../../../slack/announcer/notice.ts";
import { changeEvent, personEvent } from "../../domain/audit.ts";
import { closedAs, MAX_VALUES, PATIENCE_MS, type Refusal } from "../../domain/change.ts";
import { describeFailure, type Failure, isPassing } from "../../domain/failure.ts";
import type { Tables } from "../../store/store.ts";
import { tellOfDelay } from "../apply/postpone.ts";
import { type LeasedChange, TURN_CHECK_MS } from "../leased-change.ts";

export type Obstacle =
  { kind: "refused"; refusal: Refusal } | { kind: "trouble"; failure: Failure } | { kind: "not_its_turn" };

/** The person is still looking at the screen, and is better off knowing than waiting. */
const PATIENCE_WITH_DIRECTORY_MS = 8_000;
const TELL_OF_DELAY_AFTER_MS = 3_000;

export async function postponeAuthorising(run: LeasedChange, failure: Failure): Promise<void> {
  const isDirectory = failure.kind === "unconfirmed_person";
  // Time spent waiting for the gateway must not use up the short patience with the directory.
  const madeProgress = isDirectory && run.change.trouble?.failure.kind !== failure.kind;
  const trouble = run.troubleWith(failure, { madeProgress });
  if (!isPassing(failure) || run.now - trouble.since >= (isDirectory ? PATIENCE_WITH_DIRECTORY_MS : PATIENCE_MS)) {
    return refuse(run, { kind: "unchecked", failure });
  }
  run.log.warn({ cause: failure.kind, attempts: trouble.attempts }, "change not yet authorised");
  const delay = noticesOf(run.change.id, trouble.attempts === (isDirectory ? 3 : 1) ? ["delay"] : []);
  await run.release(run.nextTry(trouble), { trouble }, (tables) => tables.notices.add(delay, run.now));
}

export async function waitForTurn(run: LeasedChange): Promise<void> {
  const isSlow = run.now - run.change.createdAt > TELL_OF_DELAY_AFTER_MS;
  await run.release(run.now + TURN_CHECK_MS, {}, async (tables) => isSlow && tellOfDelay(run, tables, "delay"));
}

export async function refuse(run: LeasedChange, refusal: Refusal): Promise<void> {
  const { change, now } = run;
  const repeats = refusal.kind === "already_requested" ? refusal.changeId : null;
  await run.release(
    change.statusBeforeRetry && now,
    { ...closedAs("refused", change, now), refusal, repeats },
    async (tables) => {
      await auditRefusal(run, refusal, tables);
      await tables.notices.add(noticesOf(change.id, change.message ? ["refusal", "message"] : ["refusal"]), now);
      await run.leaveTurns(tables);
    },
  );
  run.core.countOutcome("refused");
  run.log.info({ outcome: "refused", cause: refusal.kind }, "change ended");
}

/** Anyone who can reach the bot can type at it. Of a stranger, the trail keeps who and when, but nothing that they wrote. */
async function auditRefusal({ change, now }: LeasedChange, refusal: Refusal, tables: Tables): Promise<void> {
  const { id, actor, ask, size } = change;
  const facts = { at: now, actorId: actor.id, note: refusalNote(refusal) };
  if (await tables.audit.hasRequestOf(id)) {
    const items = await tables.items.page(id, { limit: MAX_VALUES });
    return tables.audit.append([changeEvent("refused", change, { ...facts, items })]);
  }
  await tables.audit.append([personEvent("refused", { ...facts, note: `${ask.kind}: ${facts.note}` })]);
  // Someone whom the directory could not confirm may yet press Retry.
  if (refusal.kind !== "access") return;
  await tables.items.deleteAll(id, size);
  await tables.changes.update(id, {}, { ask: { kind: "withheld" } });
}

function refusalNote(refusal: Refusal): string {
  if (refusal.kind === "invalid") return refusal.problem;
  if (refusal.kind === "unchecked") return describeFailure(refusal.failure);
  return (refusal.kind === "access" ? `no access: ${refusal.denial}` : refusal.kind).replaceAll("_", " ");
}
