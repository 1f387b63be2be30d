// Every change is judged here, whatever started it: when it takes its turn, and again after Retry or a long pause.

import { isLeftWithNothing, obstacleToErasing } from "../../../features/privacy/erasable.ts";
import { keepWithinBounds } from "../../../features/signals/rule-bounds.ts";
import { accessOf, type Person } from "../../domain/actor.ts";
import { askNote, changeEvent } from "../../domain/audit.ts";
import { type Change, MAX_VALUES, onlyAdds, PATIENCE_MS } from "../../domain/change.ts";
import { isPassing } from "../../domain/failure.ts";
import type { Item } from "../../domain/item.ts";
import { hasBegun } from "../../domain/progress.ts";
import { takesMore, withCurrentEntries, withSuccessors } from "../apply/follow.ts";
import { giveUp, postponeApplying } from "../apply/postpone.ts";
import type { LeasedChange } from "../leased-change.ts";
import { hasApprovalFor, isOwnUndo, reasonsFor } from "./approval-needed.ts";
import { type Obstacle, postponeAuthorising, refuse, waitForTurn } from "./obstacles.ts";
import { isOutstanding, plan } from "./planning.ts";
import { requestApproval } from "./requests.ts";

export function needsJudging({ ask, actor, judgedAt, stoppedBy }: Change, now: number): boolean {
  // Half an erasure is of use to nobody, so one that has begun goes on to its end.
  if (ask.kind === "erase") return judgedAt === null;
  // All that a stopped change still does is come to a safe end.
  return stoppedBy === null && (judgedAt === null || actor.kind === "rule" || now - judgedAt > PATIENCE_MS);
}

/** True if the change may be applied now. Otherwise it has been refused, held for approval or postponed. */
export async function authorise(run: LeasedChange, isItsTurn: boolean): Promise<boolean> {
  const verdict = await judge(run, isItsTurn);
  if (typeof verdict === "boolean") return verdict;
  if (verdict.kind === "trouble" && run.change.status === "approved" && run.change.ask.kind !== "erase")
    await postponeApplying(run, verdict.failure);
  else if (verdict.kind === "trouble") await postponeAuthorising(run, verdict.failure);
  else if (verdict.kind === "not_its_turn") await waitForTurn(run);
  else if (await isUnderway(run)) await giveUp(run, { kind: "no_longer_authorised" });
  else await refuse(run, verdict.refusal);
  return false;
}

async function judge(run: LeasedChange, isItsTurn: boolean): Promise<boolean | Obstacle> {
  const person = await admit(run);
  if ("kind" in person) return person;
  if (run.change.ask.kind === "erase") return judgeErasure(run, isItsTurn);
  // An addition goes ahead value by value. What a removal takes away, or a rule may do, depends on every change before it.
  const isByRule = run.change.actor.kind === "rule";
  if (!isItsTurn && (isByRule || !onlyAdds(run.change))) return { kind: "not_its_turn" };

  const planned = await plan(run, person);
  if (!Array.isArray(planned)) return planned;
  if (isLeftWithNothing(run, planned)) return { kind: "refused", refusal: { kind: "value_erased" } };
  if (isByRule && isOnlyPuttingBack(run, planned)) return true;
  const isJustRead = run.change.ask.kind === "remove" && run.change.reasons === null;
  const followed = await withSuccessors(run, planned);
  const { items: current, outage } = isJustRead ? { items: planned } : await withCurrentEntries(run, followed);
  const items = isByRule ? await keepWithinBounds(run, current) : current;
  if (!Array.isArray(items)) return items;
  const isAsSeen = !takesMore(followed, current);
  const isOwn = isAsSeen && (await isOwnUndo(run, items));
  const reasons = isOwn ? [] : await reasonsFor(run, items);
  // A delete goes by id, and would take whatever an unread entry has become. Undo's right rests on what that is.
  const mustBeRead = outage && (isOwn || isPassing(outage));
  if (reasons.length === 0 || (isAsSeen && (await hasApprovalFor(run, reasons))))
    return mustBeRead ? { kind: "trouble", failure: outage } : letThrough(run, items, isItsTurn);

  if (await isUnderway(run)) {
    await giveUp(run, { kind: "no_longer_authorised" });
    return false;
  }
  return isItsTurn ? requestApproval(run, items, reasons) : { kind: "not_its_turn" };
}

/** A person's erasure needs a second one, unless nothing does. Retention is part of the settings. */
async function judgeErasure(run: LeasedChange, isItsTurn: boolean): Promise<boolean | Obstacle> {
  const { change, core } = run;
  const items = (await core.store.items.page(change.id)).filter((item) => isOutstanding(item, change));
  const obstacle = await obstacleToErasing(run, items);
  if (obstacle) return obstacle;
  if (!isItsTurn) return { kind: "not_its_turn" };
  const needsApproval = change.actor.kind === "person" && core.policy.approvalFor.length > 0 && items.length > 0;
  if (needsApproval && !(await hasApprovalFor(run, ["erase"]))) return requestApproval(run, items, ["erase"]);
  return letThrough(run, items, true);
}

function isOnlyPuttingBack({ change }: LeasedChange, items: Item[]): boolean {
  return (
    change.status === "approved" && items.every(({ progress }) => progress && "givenUp" in progress && progress.givenUp)
  );
}

/** Checks the actor's rights. Their words enter the audit trail only once they are known to be one of the team. */
async function admit(run: LeasedChange): Promise<Person | Obstacle> {
  const { change, core } = run;
  const { actor, actorEmail } = change;
  const access = await accessOf(core.people, actor);
  if (access.kind === "unknown") {
    // An approved change has been checked before, and an outage of the directory must not hold up its write.
    if (change.status === "approved") return { id: actor.id, email: actorEmail, timeZone: "UTC" };
    return { kind: "trouble", failure: { kind: "unconfirmed_person" } };
  }
  const isOfTheTeam = access.kind === "granted" || access.denial === "viewer";
  if (isOfTheTeam && actorEmail === null && !(await core.store.audit.hasRequestOf(change.id))) {
    run.withNextCommit({}, async ({ audit, items }) => {
      const named = await items.page(change.id, { limit: MAX_VALUES });
      const asked = { at: change.createdAt, actorId: actor.id, items: named, note: askNote(change) };
      await audit.append([changeEvent("requested", change, asked)]);
    });
  }
  if (access.kind === "denied") return { kind: "refused", refusal: { kind: "access", denial: access.denial } };
  if (access.person.email === null) return { kind: "refused", refusal: { kind: "no_email" } };
  run.change.actorEmail = access.person.email;
  run.withNextCommit({ actorEmail: access.person.email });
  return access.person;
}

async function letThrough(run: LeasedChange, items: Item[], isItsTurn: boolean): Promise<true> {
  const { change, now } = run;
  const isNew = change.status === "received";
  // A value that still waits for its turn is judged again when that comes.
  const judgedAt = isItsTurn ? now : null;
  const patch = { status: "approved", reasons: change.reasons ?? [], judgedAt, statusBeforeRetry: null } as const;
  await run.commit({ ...patch, ...(isNew && { trouble: null }) }, async (tables) => {
    if (isNew || !onlyAdds(change)) await tables.items.save(change.id, items);
    if (change.statusBeforeRetry) await tables.items.reopenFailed(change.id);
    if (isNew) await tables.audit.append([changeEvent("authorised", change, { at: now, actorId: null })]);
  });
  return true;
}

/** One that has written something, or may have, cannot just be refused or held: it has to end, and say how far it got. */
async function isUnderway({ change, core }: LeasedChange): Promise<boolean> {
  if (change.status === "received" || change.statusBeforeRetry) return false;
  for await (const items of core.store.items.pages(change.id))
    if (items.some(({ outcome, progress }) => outcome !== null || hasBegun(progress))) return true;
  return false;
}
