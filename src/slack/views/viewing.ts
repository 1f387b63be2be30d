import type { Clock } from "../../core/clock.ts";
import type { DefaultExpiries } from "../../core/domain/expiry.ts";
import type { ApprovalReason } from "../../core/domain/policy.ts";
import type { Settings } from "../../core/settings.ts";
import { BUDGET_BEFORE_MASKING } from "./budget.ts";

/** What a view needs to know besides the records that it shows. */
export interface Viewing {
  now: number;
  approvalFor: readonly ApprovalReason[];
  defaultExpiries?: DefaultExpiries;
  /** What the slash commands start with. */
  prefix: string;
  /** Set where a message in a channel has less than the usual budget. */
  budget?: number;
  /** Set in a private answer to someone who may not make changes, and so is offered none. */
  isReadOnly?: boolean;
  /** Set besides for a requester, who is offered only the ways to ask. */
  mayOnlyAsk?: boolean;
}

export function viewingOf({ clock, settings }: { clock: Clock; settings: Settings }): Viewing {
  return {
    now: clock.now(),
    approvalFor: settings.FRAUDLIST_APPROVAL_FOR,
    defaultExpiries: settings.FRAUDLIST_DEFAULT_EXPIRY,
    prefix: settings.FRAUDLIST_COMMAND_PREFIX,
    ...(settings.FRAUDLIST_MASK_FOR.includes("channels") && { budget: BUDGET_BEFORE_MASKING }),
  };
}
