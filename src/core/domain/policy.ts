import { type List, outlasts } from "./entry.ts";
import { edited, type NewItem } from "./item.ts";
import type { ProtectedValues } from "./protected.ts";
import type { Value } from "./value.ts";

export type ApprovalReason = "block" | "allow" | "unblock" | "unallow" | "bulk" | "protected" | "erase";

export interface Policy {
  approvalFor: readonly ApprovalReason[];
  bulkThreshold: number;
  approvalTtlMs: number;
  /** The most values that rules may block in an hour. */
  ruleLimit: number;
  protectedValues: ProtectedValues;
}

export interface Proposal {
  size: number;
  /** The items, or any page of them: the reasons for a whole change are those of its pages together. */
  items: readonly NewItem[];
  /** From when an edit's new length counts. */
  now?: number;
}

/**
 * Why a change needs a second person; no reasons means "apply". It looks at what would be written, never at which
 * command or button asked for it, so there is no side door.
 */
export function reasonsForApproval(policy: Policy, { size, items, now = Date.now() }: Proposal): ApprovalReason[] {
  const effects = new Set<ApprovalReason>(size > policy.bulkThreshold ? ["bulk"] : []);
  const adds = (list: List, value: Value): void => {
    effects.add(list.role ?? "allow");
    if (list.role !== "allow" && policy.protectedValues.has(value)) effects.add("protected");
  };
  // Nobody has told the bot what a list with no role does, so a write to one is taken to weaken protection.
  for (const { value, plan } of items) {
    if (plan?.kind === "remove") {
      if (plan.edit && plan.restore) {
        const [before, after] = [plan.restore, edited(plan.restore, plan.edit, now)];
        if (outlasts(before, after)) effects.add(removalEffect(before.list));
        if (outlasts(after, before)) adds(before.list, value);
      } else for (const { list } of plan.entries) effects.add(removalEffect(list));
      // With nothing left to remove, putting the earlier entry back is an addition like any other.
      if (plan.restore && plan.entries.length === 0) effects.add(plan.restore.list.role ?? "allow");
    } else if (plan?.kind === "add") {
      adds(plan.list, value);
    }
  }
  return policy.approvalFor.filter((reason) => effects.has(reason));
}

export function removalEffect({ role }: List): ApprovalReason {
  return role === "allow" ? "unallow" : "unblock";
}
