import { type Entry, isLive, sameList } from "./entry.ts";
import { endOf, MINUTE_MS } from "./expiry.ts";
import type { Finding } from "./finding.ts";
import type { NewItem, Outcome, Plan, Warnings } from "./item.ts";

export type Seen = Omit<Finding, "value">;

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

export function longestOf(entries: readonly Entry[]): Entry | null {
  const endOfEntry = ({ expiresAt }: Entry): number => expiresAt ?? Number.MAX_SAFE_INTEGER;
  return entries.toSorted((a, b) => endOfEntry(b) - endOfEntry(a))[0] ?? null;
}
