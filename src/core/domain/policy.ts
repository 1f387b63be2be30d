import ipaddr from "ipaddr.js";
import type { Actor, Client } from "./actor.ts";
import { type List, outlasts } from "./entry.ts";
import { edited, type NewItem } from "./item.ts";
import { keyOf, type Value, withAsciiDomain } from "./value.ts";

export type ApprovalReason =
  | "block"
  | "allow"
  | "unblock"
  | "unallow"
  | "bulk"
  | "protected"
  | "erase"
  /** Its author may only ask. */
  | "requester"
  /** It would take a client past its hourly limit. */
  | "limit"
  /** The ledger says that a client's block may turn away good customers. */
  | "risky";

/** A client with this many requests open can make no more, so that a runaway script cannot bury the approvers. */
export const MOST_OPEN_REQUESTS = 50;

export interface Policy {
  approvalFor: readonly ApprovalReason[];
  bulkThreshold: number;
  approvalTtlMs: number;
  /** The most values that rules, or any one client, may block in an hour. */
  ruleLimit: number;
  /** False only where `approvalFor` is empty. */
  hasApprovers: boolean;
  clients: readonly Client[];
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

/** An erasure needs a second person, unless nothing does. Retention is a rule, and part of the settings. */
export function erasureNeedsApproval({ approvalFor }: Policy, { kind }: Actor): boolean {
  return kind !== "rule" && approvalFor.length > 0;
}

export function removalEffect({ role }: List): ApprovalReason {
  return role === "allow" ? "unallow" : "unblock";
}

type Range = ReturnType<typeof ipaddr.parseCIDR>;

const DOCUMENTATION_RANGES = ["192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32", "3fff::/20"].map(
  (range) => ipaddr.parseCIDR(range),
);
/** Some payment providers fill a missing cardholder with this name, so blocking it would hit strangers. */
const PLACEHOLDER_CARDHOLDER = "cardholder:john snow";

/** The values whose blocking would turn away many good customers, or the merchant's own systems. */
export class ProtectedValues {
  private readonly ranges: Range[] = [];
  private readonly domains: string[] = [];
  private readonly values = new Set<string>();

  /** Each rule is a value, an `@domain` or a CIDR range. */
  constructor(rules: readonly string[]) {
    for (const rule of rules.map((each) => withAsciiDomain(each.toLowerCase()))) {
      if (ipaddr.isValidCIDR(rule)) this.ranges.push(ipaddr.parseCIDR(rule));
      else if (rule.startsWith("@")) this.domains.push(rule.slice(1));
      else this.values.add(rule.includes(":") && ipaddr.isValid(rule) ? ipaddr.parse(rule).toString() : rule);
    }
  }

  has({ field, value }: Value): boolean {
    const text = withAsciiDomain(value.toLowerCase().replace(/\s+/g, " "));
    if (this.values.has(text) || keyOf({ field, value: text }) === PLACEHOLDER_CARDHOLDER) return true;
    if (text.includes("@"))
      return this.domains.some((domain) => text.endsWith(`@${domain}`) || text.endsWith(`.${domain}`));
    if (field !== "ip" || !ipaddr.isValid(text)) return false;
    const address = ipaddr.parse(text);
    const isIn = (range: Range): boolean => range[0].kind() === address.kind() && address.match(range);
    return this.ranges.some(isIn) || (address.range() !== "unicast" && !DOCUMENTATION_RANGES.some(isIn));
  }
}
