import { isLong, PATIENCE_MS } from "../../domain/change.ts";
import { type Entry, type List, outlasts, refOf } from "../../domain/entry.ts";
import type { Item, NewItem } from "../../domain/item.ts";
import { type ApprovalReason, reasonsForApproval } from "../../domain/policy.ts";
import { keyOf } from "../../domain/value.ts";
import type { LeasedChange } from "../leased-change.ts";
import { isOutstanding } from "./planning.ts";

/** Why what the change has still to do needs a second person, under today's settings. */
export async function reasonsFor(run: LeasedChange, items: Item[]): Promise<ApprovalReason[]> {
  const { change, core } = run;
  const reasons = new Set<ApprovalReason>();
  for await (const page of isLong(change) ? core.store.items.pages(change.id) : [items]) {
    const left = page.filter((item) => isOutstanding(item, change)).map((item) => whatIsLeft(run, item));
    for (const reason of reasonsForApproval(core.policy, { size: change.size, items: left, now: run.now }))
      reasons.add(reason);
  }
  return [...reasons];
}

/** An approval holds for what the approver was shown, for as long as a request would, and while they are an approver. */
export async function hasApprovalFor({ change, core, now }: LeasedChange, reasons: ApprovalReason[]): Promise<boolean> {
  const { decision, decidedBy, decidedAt } = change;
  if (decision !== "approved" || decidedBy === null || decidedAt === null) return false;
  if (now - decidedAt > core.policy.approvalTtlMs) return false;
  if (!reasons.every((reason) => change.reasons?.includes(reason))) return false;
  return (await core.people.check(decidedBy, "decide")).kind !== "denied";
}

/** The author is taking back their own block, or an operator a rule's, in time, and nobody else has come to rely on it. */
export async function isOwnUndo({ change, core, now }: LeasedChange, items: Item[]): Promise<boolean> {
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
