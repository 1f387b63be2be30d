// A change to the lists is judged when it takes its turn, and again after Retry or a long pause.

import type { Author } from "../../domain/actor.ts";
import {
  bulkActionOf,
  isLong,
  isOutstanding,
  type ListRequest,
  onlyAdds,
  PATIENCE_MS,
  SAMPLE_OF_A_LONG_CHANGE,
} from "../../domain/change.ts";
import { type Entry, type List, outlasts, refOf } from "../../domain/entry.ts";
import { isPassing } from "../../domain/failure.ts";
import { hides } from "../../domain/finding.ts";
import { alreadyListed, type Item, type NewItem } from "../../domain/item.ts";
import { hasMask } from "../../domain/masks.ts";
import { type ApprovalReason, reasonsForApproval } from "../../domain/policy.ts";
import { hasBegun } from "../../domain/progress.ts";
import { keyOf } from "../../domain/value.ts";
import { Applier } from "../apply/applier.ts";
import { finish, giveUp, postponeApplying } from "../apply/ending.ts";
import { takesMore, withCurrentEntries, withSuccessors } from "../apply/follow.ts";
import { saveItems } from "../apply/save-items.ts";
import type { LeasedChange } from "../leased-change.ts";
import type { ChangeKind } from "../worker.ts";
import {
  hasApprovalFor,
  letThrough,
  type Obstacle,
  postponeJudging,
  refuse,
  requestApproval,
  withStanding,
} from "./authorise.ts";
import { plan } from "./planning.ts";
import { isRiskyForAClient, setRiskyAside } from "./risky.ts";

export function listChanges(): ChangeKind<ListRequest> {
  const applier = new Applier();
  return {
    // All that a stopped change still does is come to a safe end. A rule is judged before every try.
    needsJudging: ({ actor, judgedAt, stoppedBy }, now) =>
      stoppedBy === null &&
      (judgedAt === null || !["person", "client"].includes(actor.kind) || now - judgedAt > PATIENCE_MS),
    judge,
    carryOut: (run, waiting) => applier.apply(run, waiting),
    refuse: async (run, refusal) =>
      (await isUnderway(run)) ? giveUp(run, { kind: "no_longer_authorised" }) : refuse(run, refusal),
    postpone: (run, failure) => (run.change.status === "approved" ? postponeApplying : postponeJudging)(run, failure),
  };
}

async function judge(run: LeasedChange, author: Author, isItsTurn: boolean): Promise<boolean | Obstacle> {
  // An addition goes ahead value by value. What a removal takes away, or a rule may do, depends on every change before it.
  const isByRule = run.change.actor.kind === "rule";
  if (!isItsTurn && (isByRule || !onlyAdds(run.change))) return { kind: "not_its_turn" };

  const planned = await plan(run, author);
  if (!Array.isArray(planned)) return planned;
  if (isLeftWithNothing(run, planned)) return { kind: "refused", refusal: { kind: "value_erased" } };
  if (isByRule && isOnlyPuttingBack(run, planned)) return true;
  const isJustRead = run.change.ask.kind === "remove" && run.change.reasons === null;
  // A bulk change is judged on its entries as they were previewed, and leaves any that has changed.
  const isAsPreviewed = bulkActionOf(run.change) !== undefined;
  const followed = isAsPreviewed ? planned : await withSuccessors(run, planned);
  const { items: current, outage } =
    isJustRead || isAsPreviewed ? { items: planned } : await withCurrentEntries(run, followed);
  const mayOverrule = run.change.actor.kind === "person" && !author.mayOnlyAsk;
  const checked = mayOverrule ? await setRiskyAside(run, current, isItsTurn) : current;
  const items = isByRule ? await run.core.hooks.keepRuleWithinBounds(run, current) : checked;
  if (!Array.isArray(items)) return items;
  const isAsSeen = !takesMore(followed, current);
  const isOwn = isAsSeen && (await isOwnUndo(run, items));
  const reasons = isOwn ? [] : await reasonsFor(run, items);
  if (author.mayOnlyAsk) reasons.push("requester");
  else if (run.change.actor.kind === "client") {
    const isRisky = await isRiskyForAClient(run, items, isItsTurn);
    if (typeof isRisky === "object") return isRisky;
    if (isRisky) reasons.push("risky");
  }
  if (reasons.length === 0 && (await isPastItsLimit(run, items))) reasons.push("limit");
  // A delete goes by id, and would take whatever an unread entry has become. Undo's right rests on what that is.
  const mustBeRead = outage && (isOwn || isPassing(outage));
  if (reasons.length === 0 || (isAsSeen && (await hasApprovalFor(run, reasons))))
    return mustBeRead ? { kind: "trouble", failure: outage } : letThrough(run, items, isItsTurn);

  if (await isUnderway(run)) {
    await giveUp(run, { kind: "no_longer_authorised" });
    return false;
  }
  return isItsTurn ? askUnlessNeedless(run, items, reasons) : { kind: "not_its_turn" };
}

/** Nobody is asked to approve what would do nothing. */
async function askUnlessNeedless(
  run: LeasedChange,
  items: Item[],
  reasons: ApprovalReason[],
): Promise<Obstacle | false> {
  const { change, core } = run;
  const sample = isLong(change) ? await core.store.items.page(change.id, { limit: SAMPLE_OF_A_LONG_CHANGE }) : items;
  const shown = await withStanding(run, sample);
  // After Retry, what the lists say may be the change's own doing, which only applying it can sort out.
  if (isLong(change) || change.statusBeforeRetry) return requestApproval(run, shown, reasons);
  if (shown.every(isGone)) return { kind: "refused", refusal: { kind: "nothing_to_remove" } };
  const settled = shown.map((item) => ({
    ...item,
    outcome: item.standing && alreadyListed(item, item.standing, run.now),
  }));
  if (settled.some(({ outcome }) => outcome === null)) return requestApproval(run, shown, reasons);
  await saveItems(run, shown, settled, { kind: "find_needless" });
  await finish(run);
  return false;
}

function isGone({ plan, standing }: Item): boolean {
  if (plan?.kind !== "remove" || standing === null) return false;
  const live = standing.entries.map(refOf);
  return plan.entries.every(
    // An entry from format 1 may hold a mask in place of its value, and so cannot be searched for.
    (entry) =>
      !hasMask(entry.value) && !live.includes(refOf(entry)) && !standing.gaps.some((gap) => hides(gap, entry.list)),
  );
}

/** A button can outlive its value. What it asks for then must not reach a list. */
function isLeftWithNothing({ change }: LeasedChange, items: readonly Item[]): boolean {
  const hasErased = ({ plan }: Item): boolean =>
    plan?.kind === "remove" && [...plan.entries, plan.restore].some((entry) => entry?.erasedAs);
  return change.status === "received" && !isLong(change) && (items.length === 0 || items.some(hasErased));
}

function isOnlyPuttingBack({ change }: LeasedChange, items: Item[]): boolean {
  return (
    change.status === "approved" && items.every(({ progress }) => progress && "givenUp" in progress && progress.givenUp)
  );
}

/** One that has written something, or may have, cannot just be refused or held: it has to end, and say how far it got. */
async function isUnderway({ change, core }: LeasedChange): Promise<boolean> {
  if (change.status === "received" || change.statusBeforeRetry) return false;
  for await (const items of core.store.items.pages(change.id))
    if (items.some(({ outcome, progress }) => outcome !== null || hasBegun(progress))) return true;
  return false;
}

/** Why what the change has still to do needs a second person, under today's settings. */
async function reasonsFor(run: LeasedChange, items: Item[]): Promise<ApprovalReason[]> {
  const { change, core } = run;
  const reasons = new Set<ApprovalReason>();
  for await (const page of isLong(change) ? core.store.items.pages(change.id) : [items]) {
    const left = page.filter((item) => isOutstanding(item, change)).map((item) => whatIsLeft(run, item));
    for (const reason of reasonsForApproval(core.policy, { size: change.size, items: left, now: run.now }))
      reasons.add(reason);
  }
  return [...reasons];
}

/** Only what a client blocks with nobody looking counts. A change that has been held for it needs its approval from then on. */
async function isPastItsLimit(run: LeasedChange, items: Item[]): Promise<boolean> {
  const { change, core } = run;
  const blocks = items.some(({ plan }) => plan?.kind === "add" && plan.list.role !== "allow");
  if (change.actor.kind !== "client" || !blocks) return false;
  return change.reasons?.includes("limit") || !(await core.hooks.takeFromHourlyLimit(change));
}

/** The author is taking back their own block, or an operator a rule's, in time, and nobody else has come to rely on it. */
async function isOwnUndo({ change, core, now }: LeasedChange, items: Item[]): Promise<boolean> {
  if (change.ask.kind !== "undo") return false;
  const undoUntil = (await core.store.changes.get(change.ask.sourceId))?.undoUntil ?? 0;
  // The first click came in time, and is not to blame for a slow gateway.
  if (now > undoUntil + (change.retries === 0 ? PATIENCE_MS : 0)) return false;
  const entries = items.flatMap(({ plan }) => (plan?.kind === "remove" ? plan.entries : []));
  // An entry that a later edit wrote in its place is not that change's own.
  const authors = [change.ask.sourceId, change.id];
  const records = await core.store.ownEntries.ofValues(entries.map(keyOf));
  const own = records.filter(({ addedBy }) => addedBy !== null && authors.includes(addedBy)).map(({ ref }) => ref);
  if (!entries.every((entry) => own.includes(refOf(entry)))) return false;
  return !(await core.store.reliances.existsFor(entries.map(refOf), change.actor.id));
}

/** The plan without what is done, and with each list in the role that it has now. */
function whatIsLeft({ core }: LeasedChange, { value, plan, progress }: Item): NewItem {
  const asNow = <Holder extends { list: List }>(holder: Holder): Holder => ({
    ...holder,
    list: core.catalog.withCurrentRole(holder.list),
  });
  if (plan?.kind !== "remove") return { value, plan: plan && asNow(plan) };
  const gone = [...(progress?.deleted ?? []), ...(progress?.alreadyGone ?? [])].map(refOf);
  const { restore, edit } = plan;
  // An entry that has been cut short since gains by what is put back in its place, so that counts as an addition.
  const losesAnything = (entry: Entry): boolean => edit !== undefined || restore === null || !outlasts(restore, entry);
  const entries = plan.entries.filter((entry) => !gone.includes(refOf(entry)) && losesAnything(entry)).map(asNow);
  return { value, plan: { ...plan, entries, restore: restore && asNow(restore) } };
}
