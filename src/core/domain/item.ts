import { type Entry, isLive, type List, longestOf, sameList } from "./entry.ts";
import type { Evidence, Unanswered } from "./evidence.ts";
import { type Expiry, endOf, MINUTE_MS } from "./expiry.ts";
import type { Failure } from "./failure.ts";
import type { Seen } from "./finding.ts";
import { displacedBy, type Progress } from "./progress.ts";
import type { Value } from "./value.ts";

/** Exactly what will be done for one value. It is fixed before anyone approves it. */
export type Plan =
  | { kind: "add"; list: List; named: boolean; expiry: Expiry; description: string | null }
  | { kind: "remove"; entries: Entry[]; restore: Entry | null; edit?: Edit };

/**
 * The gateway cannot change an entry. So an edit is a removal that puts the same entry back with these in place of
 * its own. A null expiry keeps the entry's.
 */
export interface Edit {
  expiry: Expiry | null;
  description: string | null;
}

export interface Warnings {
  /** Live entries that work against the change: on the opposite list, or left after a removal. */
  others: Entry[];
  /** Names of the lists that could not be checked for such entries. */
  unchecked: string[];
}

/** A failure, with all that was written on the way to it. */
export interface Failed {
  kind: "failed";
  failure: Failure;
  /** The last write may or may not have taken effect. */
  unconfirmed: boolean;
  /** The entries that a removal did delete. */
  removed: Entry[];
  /** An earlier entry that was put back. */
  restored: Entry | null;
  /** An earlier entry that was deleted to make room, or may have been, and is not back. */
  lost: Entry | null;
}

export type Outcome =
  | {
      kind: "added" | "extended" | "edited";
      entry: Entry;
      replaced: Entry | null;
      warnings: Warnings;
      isPresumed?: true;
    }
  | { kind: "already_listed"; entry: Entry; warnings: Warnings }
  | { kind: "removed"; entries: Entry[]; restored: Entry | null; warnings: Warnings }
  | { kind: "not_listed"; warnings: Warnings }
  | Failed
  /** A bulk change or its Revert wrote nothing, since the entry is no longer what was agreed on. */
  | { kind: "left"; why: "changed" | "expired" }
  | { kind: "stopped" };

export interface Item {
  position: number;
  value: Value;
  plan: Plan | null;
  /** What the lists said when approval was asked for. */
  standing: (Seen & { isProtected?: boolean; evidence?: Evidence | Unanswered }) | null;
  progress: Progress | null;
  outcome: Outcome | null;
}

/** An item that has been authorised. */
export type PlannedItem = Item & { plan: Plan };

export function isPlanned(item: Item): item is PlannedItem {
  return item.plan !== null;
}

export type Totals = Partial<Record<Outcome["kind"] | "open" | "erased", number>>;

export type NewItem = Pick<Item, "value" | "plan">;

/** The lists that a plan writes to. */
export function listsOf(plan: Plan | null): List[] {
  return plan?.kind === "add" ? [plan.list] : (plan?.entries.map(({ list }) => list) ?? []);
}

/** It deletes entries, and writes none in their place. */
export function isPlainRemoval({ plan }: Item): boolean {
  return plan?.kind === "remove" && plan.restore === null;
}

export function editOf(plan: Plan | null): Edit | undefined {
  return plan?.kind === "remove" ? plan.edit : undefined;
}

/** The entry as the edit would write it now. */
export function edited(entry: Entry, { expiry, description }: Edit, now: number): Entry {
  return { ...entry, description, expiresAt: expiry ? endOf(expiry, now) : entry.expiresAt };
}

export function createdCount({ added = 0, extended = 0 }: Totals): number {
  return added + extended;
}

export function writtenCount(totals: Totals): number {
  return createdCount(totals) + (totals.removed ?? 0) + (totals.edited ?? 0);
}

export function numbered(items: readonly NewItem[], from = 0): Item[] {
  return items.map(({ value, plan }, index) => ({
    position: from + index,
    value,
    plan,
    standing: null,
    progress: null,
    outcome: null,
  }));
}

/** The entry that a result's Delete button stands for. */
export function entryOf(outcome: Outcome | null | undefined): Entry | undefined {
  return outcome && "entry" in outcome ? outcome.entry : undefined;
}

/** Whether the outcome's entry is beyond doubt the change's own work, which only then may its author undo alone. */
export function isCertainlyOwn(outcome: Outcome | null): boolean {
  return (outcome?.kind === "added" || outcome?.kind === "extended") && !outcome.isPresumed;
}

/** Its value's entry was deleted to make room, and none has taken its place. */
export function isExposed({ outcome, progress }: Item, now: number): boolean {
  return outcome ? outcome.kind === "failed" && outcome.lost !== null : displacedBy(progress, now) !== null;
}

/** When the entry that it left on a list expires. */
export function endOfItem({ outcome }: Item): number {
  const entry = outcome && "restored" in outcome ? outcome.restored : entryOf(outcome);
  return entry?.expiresAt ?? Infinity;
}

/**
 * The outcome for a value that is already listed for as long as is asked, or longer; otherwise null.
 * A shorter expiry therefore never shortens a block.
 */
export function alreadyListed({ value, plan }: NewItem, seen: Seen, now: number): Outcome | null {
  if (plan?.kind !== "add") return null;
  const wantedEnd = endOf(plan.expiry, now) ?? Infinity;
  // Two people who type "7d" a few minutes apart mean the same block, not an extension.
  const slackMs = Math.max(MINUTE_MS, plan.expiry.kind === "duration" ? (wantedEnd - now) / 100 : 0);
  const entry = longestOf(
    seen.entries.filter(
      (each) =>
        isLive(each, now) &&
        (plan.named ? sameList(each.list, plan.list) : each.list.role === plan.list.role) &&
        (!value.exact || each.value === value.value),
    ),
  );
  if (entry === null || (entry.expiresAt ?? Infinity) < wantedEnd - slackMs) return null;
  return { kind: "already_listed", entry, warnings: warningsFor(plan, seen, now) };
}

export function warningsFor(plan: Plan, { entries, gaps }: Seen, now: number): Warnings {
  const worksAgainst = ({ list }: Entry): boolean =>
    plan.kind === "remove" || (list.role !== null && plan.list.role !== null && list.role !== plan.list.role);
  return {
    others: entries.filter((entry) => isLive(entry, now) && worksAgainst(entry)),
    unchecked: [...new Set(gaps.filter(({ failure }) => failure.kind !== "lagging").map(({ name }) => name))],
  };
}
