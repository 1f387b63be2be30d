import type { Button } from "@slack/types";
import type { Audience } from "../../config.ts";
import type { Change } from "../../domain/change.ts";
import {
  type ChangeSummary,
  isFinished,
  isLong,
  MOST_VALUES_WITHOUT_A_FILE,
  PATIENCE_MS,
} from "../../domain/change.ts";
import { describeFailure } from "../../domain/failure.ts";
import type { Item } from "../../domain/item.ts";
import { createdCount } from "../../domain/item.ts";
import { displacedBy } from "../../domain/progress.ts";
import {
  actions,
  type Block,
  button,
  context,
  type Maybe,
  type Message,
  markup,
  message,
  plain,
  present,
  section,
} from "./blocks.ts";
import { fits, mostThatFit, shortened } from "./budget.ts";
import { valueBlocks } from "./change-values.ts";
import { headline, intentOf, totalsText } from "./headline.ts";
import { ACTIONS } from "./ids.ts";
import { capitalised, count, mention, when, whyApproval } from "./words.ts";

export interface ChangeFacts extends ChangeSummary {
  /** How many of its entries later changes have removed or replaced. */
  removedSince: number;
  /** An earlier change to one of its values has yet to finish. */
  isQueued?: boolean;
  approvers: Audience;
  now: number;
}

const BAR_LENGTH = 20;
const MOST_MENTIONS = 50;

/** Always a single message. Where room is short, values matter more than the entries that each has now. */
export function changeView(facts: ChangeFacts): Message {
  const { length } = facts.items;
  const whole = viewWith(facts, valueBlocks(facts, length));
  if (fits(whole.blocks)) return whole;
  const showing = (shown: number): Message => viewWith(facts, valueBlocks(facts, shown, { withEntries: false }));
  return shortened(mostThatFit(Math.min(length, MOST_VALUES_WITHOUT_A_FILE), length, showing));
}

function viewWith(facts: ChangeFacts, values: Block[]): Message {
  const { change, totals, approvers } = facts;
  const title = headline(facts);
  const call = change.status === "pending" && callTo(approvers, change.actor.id);
  return message(
    call ? `${title}. ${call}` : title,
    section(markup(title)),
    ...values,
    call && section(markup(`This needs a second person because ${whyApproval(change.reasons, facts.items)}.\n${call}`)),
    change.status === "approved" && isWatchable(change) && progressBar(facts),
    change.size > 1 && totalsText(totals) && section(markup(totalsText(totals))),
    ...warnings(facts),
    actions(...buttonsFor(facts)),
    context(markup(present(footnotes(facts)).join(" · "))),
  );
}

/** Markup. */
export function callTo({ users, groups }: Audience, requesterId: string): string {
  const mentions = [
    ...groups.map((id) => `<!subteam^${id}>`),
    ...users.filter((id) => id !== requesterId).map(mention),
  ];
  return mentions.length > 0
    ? `${mentions.slice(0, MOST_MENTIONS).join(" ")}, please decide.`
    : "Any other approver can decide.";
}

export function decisionButtons(summary: ChangeSummary): Button[] {
  const confirm = {
    title: "Approve this request?",
    text: `The bot will ${intentOf(summary)} at once.`,
    yes: "Approve",
  };
  const { id } = summary.change;
  return [
    button("Approve", ACTIONS.approve, id, { style: "primary", confirm }),
    button("Reject", ACTIONS.reject, id, { style: "danger" }),
  ];
}

export function withdrawButton({ id }: Change): Button {
  return button("Withdraw", ACTIONS.withdraw, id);
}

/** Markup: who decided, and when. */
export function decisionOf({ decision, decidedBy, decidedAt }: Change): string | null {
  if (decision === null || decidedAt === null) return null;
  if (decidedBy === null) return `Nobody had decided by ${when(decidedAt)}`;
  return `${capitalised(decision)} by ${mention(decidedBy)}, ${when(decidedAt)}`;
}

function isWatchable(change: Change): boolean {
  return change.ask.kind === "import" || isLong(change);
}

function progressBar({ change: { size }, totals }: ChangeFacts): Block {
  const done = size - (totals.open ?? 0);
  const filled = Math.floor((BAR_LENGTH * done) / size);
  const bar = "█".repeat(filled) + "░".repeat(BAR_LENGTH - filled);
  return section(
    markup(`${bar} ${Math.floor((100 * done) / size)}% · ${done.toLocaleString("en")} of ${count(size, "value")}`),
  );
}

function warnings({ change, items, totals, removedSince, isQueued, now }: ChangeFacts): Maybe<Block>[] {
  const exposed = items.filter((item) => isExposed(item, now)).map(({ value }) => value.value);
  const { trouble } = change;
  const outcomes = items.flatMap(({ outcome }) => outcome ?? []);
  const failure = isFinished(change.status) && outcomes.find((outcome) => outcome.kind === "failed")?.failure;
  const created = createdCount(totals);
  const share =
    removedSince < created
      ? `${removedSince.toLocaleString("en")} of these entries`
      : created > 1
        ? "These entries"
        : "This entry";
  return [
    trouble &&
      context(
        plain(describeFailure(trouble.failure)),
        markup(`The bot keeps trying until ${when(trouble.since + PATIENCE_MS)}.`),
      ),
    isQueued && context(markup("It is waiting for an earlier change to the same value.")),
    failure && section(plain(describeFailure(failure))),
    exposed.length > 0 &&
      section(
        plain(
          `⚠️ Not on the list right now: ${exposed.join(", ")}. The earlier entry was deleted to make room for the longer one.`,
        ),
      ),
    removedSince > 0 &&
      section(
        markup(`ℹ️ ${share} ${removedSince > 1 ? "have" : "has"} since been removed or extended: see the thread.`),
      ),
  ];
}

function isExposed(item: Item, now: number): boolean {
  if (item.outcome) return item.outcome.kind === "failed" && item.outcome.lost !== null;
  return displacedBy(item.progress, now) !== null;
}

function buttonsFor(facts: ChangeFacts): Maybe<Button>[] {
  const { change, totals, removedSince, now } = facts;
  const { id, status } = change;
  if (status === "pending") return [...decisionButtons(facts), withdrawButton(change)];
  if (status === "approved")
    return [isWatchable(change) && !change.stoppedBy && button("Stop", ACTIONS.stop, id, { style: "danger" })];
  if (!isFinished(status)) return [];
  const standing = createdCount(totals) - removedSince;
  const confirm = {
    title: "Revert this import?",
    text: `This removes its ${count(standing, "entry", "entries")}.`,
    yes: "Revert",
  };
  return [
    Boolean(totals.failed) && button("Retry", ACTIONS.retry, id, { style: "primary" }),
    standing > 0 && now < (change.undoUntil ?? 0) && button("Undo", ACTIONS.undo, id),
    standing > 0 && change.ask.kind === "import" && button("Revert", ACTIONS.revert, id, { style: "danger", confirm }),
  ];
}

function footnotes({ change }: ChangeFacts): Maybe<string>[] {
  return [
    change.status === "pending" && change.lapsesAt !== null && `Lapses ${when(change.lapsesAt)}`,
    decisionOf(change),
    change.stoppedBy && `Stopped by ${mention(change.stoppedBy)}`,
    `Change ${change.id}`,
  ];
}
