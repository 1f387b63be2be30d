// Where an order stands, from what its changes did to each value and from what the lists say of those values now.

import type { Actor } from "../../core/domain/actor.ts";
import type { Outcome } from "../../core/domain/item.ts";
import { type Field, keyOf } from "../../core/domain/value.ts";
import { isBlocking, type SignalCase, type SignalChange, type SignalValue } from "./signal.ts";

/** What has become of the block that closed an order. `by` is null if its values were blocked already. */
type BlockStanding = { kind: "in_force"; by: Actor | null } | { kind: "gone"; isPartly: boolean; isLifted: boolean };

export function countOf({ items }: SignalChange, outcome: Outcome["kind"]): number {
  return items.filter(({ result }) => result === outcome).length;
}

/**
 * A person's block deals with an order, and so do rules' blocks that left nothing for a person. It is open again after an
 * Undo, or if a new signal finds any of the block gone.
 */
export function isDealtWith(known: SignalCase): boolean {
  const { done, values, erased } = blockOf(known);
  const sinceTheSignal = done.filter(({ change }) => (change.finishedAt ?? 0) >= known.order.signalledAt);
  const isSeenTo = (each: SignalValue): boolean =>
    isBlocking(each) || sinceTheSignal.some((block) => concerns(block, each));
  const stillStands = done.length > 0 && values.length > 0 && erased === 0;
  return (sinceTheSignal.length > 0 || stillStands) && values.every(isSeenTo);
}

/** The order's other values say nothing of this: one of them may have an old block that has nothing to do with it. */
export function standingOf(known: SignalCase): BlockStanding {
  const { done, values, erased } = blockOf(known);
  const gone = values.filter((each) => !isBlocking(each) && each.verdict !== "unknown");
  if (gone.length + erased > 0)
    return { kind: "gone", isPartly: gone.length < values.length, isLifted: gone.some(({ isLifted }) => isLifted) };
  const last = done.at(-1);
  const hasWritten = last !== undefined && countOf(last, "added") + countOf(last, "extended") > 0;
  return { kind: "in_force", by: hasWritten ? last.change.actor : null };
}

/** The fields in which the order has a value that the bot no longer holds. */
export function erasedFields({ order, values }: SignalCase): Field[] {
  const fields = order.data?.fields ?? [];
  const held = values.map(({ value }) => value.field);
  const countIn = (all: Field[], field: Field): number => all.filter((each) => each === field).length;
  return [...new Set(fields)].filter((field) => countIn(held, field) < countIn(fields, field));
}

/** One form can offer more than one order's values. Its change is not about an order of which none was ticked. */
export function withoutOthersChanges(known: SignalCase): SignalCase {
  const { order, values, changes } = known;
  const others = changes.filter((block) => {
    const { ask } = block.change;
    const isShared = ask.kind === "add" && ask.signalOrderIds !== undefined;
    return isShared && order.data !== null && erasedIn(block) === 0 && !values.some((each) => concerns(block, each));
  });
  const ids = others.map(({ change }) => change.id);
  const isOwn = ({ change: { id, ask } }: SignalChange): boolean =>
    !ids.includes(ask.kind === "undo" ? ask.sourceId : id);
  return { ...known, changes: changes.filter(isOwn) };
}

interface Block {
  /** The changes that ended with every value blocked, and have not been undone. */
  done: SignalChange[];
  /** The order's values that are meant to be blocked. */
  values: SignalValue[];
  /** How many more of those have been erased. A value that is listed cannot be. */
  erased: number;
}

/** A person's block is the last word on all that came before it, so this is that block and what rules have asked for since. */
function blockOf({ values, changes }: SignalCase): Block {
  const undone = changes.flatMap(({ change: { ask, status } }) =>
    ask.kind === "undo" && status === "applied" ? ask.sourceId : [],
  );
  const isDone = ({ change, left }: SignalChange): boolean => {
    const hasEnded = change.status === "applied" || change.refusal?.kind === "left_for_a_person";
    return hasEnded && left.every(({ why }) => why === "already_blocked") && !undone.includes(change.id);
  };
  const isByRule = ({ change }: SignalChange): boolean => change.actor.kind === "rule";
  const all = changes.filter((each) => each.change.ask.kind === "add" && (isByRule(each) || isDone(each)));
  const lastByAPerson = all.findLastIndex((each) => !isByRule(each));
  const blocks = all.slice(Math.max(0, lastByAPerson));
  return {
    done: blocks.filter(isDone),
    values: values.filter((each) => blocks.some((block) => concerns(block, each))),
    erased: blocks.reduce((sum, block) => sum + erasedIn(block), 0),
  };
}

/** What a rule left is no longer among its items. */
function concerns({ items, left }: SignalChange, { value }: SignalValue): boolean {
  return items.some((item) => keyOf(item.value) === keyOf(value)) || left.some(({ field }) => field === value.field);
}

function erasedIn({ items }: SignalChange): number {
  return items.filter(({ value }) => value.erasedAs !== undefined).length;
}
