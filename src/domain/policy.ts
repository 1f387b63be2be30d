import type { List } from "./entry.ts";
import type { NewItem } from "./item.ts";
import type { ProtectedValues } from "./protected.ts";

export type ApprovalReason = "block" | "allow" | "unblock" | "unallow" | "bulk" | "protected";

export interface Policy {
  approvalFor: readonly ApprovalReason[];
  bulkThreshold: number;
  approvalTtlMs: number;
  protectedValues: ProtectedValues;
}

export interface Proposal {
  size: number;
  /** The items, or any page of them: the reasons for a whole change are those of its pages together. */
  items: readonly NewItem[];
}

/**
 * Why a change needs a second person; no reasons means "apply". It looks at what would be written, never at which
 * command or button asked for it, so there is no side door.
 */
export function reasonsForApproval(policy: Policy, { size, items }: Proposal): ApprovalReason[] {
  const effects = new Set<ApprovalReason>(size > policy.bulkThreshold ? ["bulk"] : []);
  // Nobody has told the bot what a list with no role does, so a write to one is taken to weaken protection.
  for (const { value, plan } of items) {
    if (plan?.kind === "remove") {
      for (const { list } of plan.entries) effects.add(removalEffect(list));
      // With nothing left to remove, putting the earlier entry back is an addition like any other.
      if (plan.restore && plan.entries.length === 0) effects.add(plan.restore.list.role ?? "allow");
    } else if (plan?.kind === "add") {
      effects.add(plan.list.role ?? "allow");
      if (plan.list.role !== "allow" && policy.protectedValues.has(value)) effects.add("protected");
    }
  }
  return policy.approvalFor.filter((reason) => effects.has(reason));
}

export function removalEffect({ role }: List): ApprovalReason {
  return role === "allow" ? "unallow" : "unblock";
}
