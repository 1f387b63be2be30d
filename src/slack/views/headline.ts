// The one line that says where a change stands. It claims only what the gateway has confirmed.

import type { ChangeSummary } from "../../domain/change.ts";
import type { Role } from "../../domain/entry.ts";
import type { Totals } from "../../domain/item.ts";
import { createdCount, listsOf } from "../../domain/item.ts";
import { actorMarkup, count, tally } from "./words.ts";

interface Wording {
  icon: string;
  /** To follow "asks to". */
  verb: string;
  done: string;
  needless: string;
}

const ADDING: Record<Role | "list", Wording> = {
  block: { icon: "⛔", verb: "block", done: "Blocked", needless: "Already blocked" },
  allow: { icon: "✅", verb: "allow", done: "Allowed", needless: "Already allowed" },
  list: { icon: "📋", verb: "list", done: "Listed", needless: "Already listed" },
};

function wordingOf({ change: { ask }, items }: ChangeSummary): Wording {
  const gone = { icon: "🗑️", needless: "Already removed" };
  const plan = items[0]?.plan;
  switch (ask.kind) {
    case "add":
      return ADDING[(plan?.kind === "add" ? plan.list.role : ask.destination.role) ?? "list"];
    case "extend":
      return { ...ADDING.block, verb: "extend the block on", done: "Extended" };
    case "import":
      return { icon: "📥", verb: "import", done: "Imported", needless: "Already listed" };
    case "undo":
      return { ...gone, icon: "↩️", verb: "undo the block on", done: "Undone" };
    case "restore":
      return { icon: "↩️", verb: "restore", done: "Restored", needless: "Already restored" };
    case "revert":
      return { ...gone, icon: "↩️", verb: "revert the import of", done: "Reverted" };
    default: {
      const lists = items.flatMap((item) => listsOf(item.plan));
      const isUnblock = lists.length > 0 && lists.every(({ role }) => role === "block");
      return { ...gone, verb: isUnblock ? "unblock" : "remove", done: "Removed" };
    }
  }
}

/** "block 3 values" */
export function intentOf(summary: ChangeSummary): string {
  return `${wordingOf(summary).verb} ${count(summary.change.size, "value")}`;
}

/** Markup. */
export function headline(summary: ChangeSummary): string {
  const { change, totals, items } = summary;
  const who = actorMarkup(change.actor);
  const asked = `${who} asked to ${intentOf(summary)}`;
  switch (change.status) {
    case "pending":
      return `⏳ *Approval needed* · ${who} asks to ${intentOf(summary)}`;
    case "rejected":
      return `❌ *Rejected* · ${asked}`;
    case "withdrawn":
      return `↩️ *Withdrawn* · ${asked}`;
    case "lapsed":
      return `⏰ *Lapsed* · ${asked}`;
    case "refused":
      return `❌ *Refused* · ${asked}`;
    case "failed": {
      const isInDoubt = items.some(({ outcome }) => outcome?.kind === "failed" && outcome.unconfirmed);
      return `❌ *${isInDoubt ? "Failed to confirm" : "Failed"}* · ${asked}`;
    }
    case "partly_applied":
      return `⚠️ *${totals.stopped ? "Stopped" : "Partly applied"}* · ${asked}`;
    case "applied":
      return appliedHeadline(summary, who, asked);
    default: {
      const hasBegun = (totals.open ?? 0) < change.size;
      return `⏳ *${change.stoppedBy ? "Stopping" : hasBegun ? "In progress, not yet in force for all" : "Not yet in force"}* · ${asked}`;
    }
  }
}

function appliedHeadline(summary: ChangeSummary, who: string, asked: string): string {
  const { change, totals, items } = summary;
  const { icon, done, needless } = wordingOf(summary);
  const isIdle = createdCount(totals) + (totals.removed ?? 0) === 0;
  const hasOthers = items.some(({ outcome }) => outcome && "warnings" in outcome && outcome.warnings.others.length > 0);
  const caveat = hasOthers ? " · ⚠️ Another entry still applies" : "";
  if (isIdle) return `${icon} *${hasOthers && totals.not_listed ? "Nothing removed" : needless}* · ${asked}${caveat}`;
  const size = change.size > 1 ? ` · ${count(change.size, "value")}` : "";
  return `${icon} *${totals.extended === change.size ? "Extended" : done}* by ${who}${size}${caveat}`;
}

export function totalsText(totals: Totals): string {
  return tally([
    [totals.added, "added"],
    [totals.extended, "extended"],
    [totals.removed, "removed"],
    [totals.already_listed, "already listed"],
    [totals.not_listed, "had no entry"],
    [totals.failed, "failed"],
    [totals.stopped, "stopped"],
  ]);
}
