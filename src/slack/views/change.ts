import type { Button } from "@slack/types";
import { type Click, type Clicker, countToTakeBack, decide, objectionToTakingBack } from "../../core/changes/decide.ts";
import type { Actor } from "../../core/domain/actor.ts";
import {
  type Change,
  type ChangeSummary,
  isFinished,
  isImportOrBulk,
  isLong,
  PATIENCE_MS,
} from "../../core/domain/change.ts";
import type { ChangeWithHistory } from "../../core/domain/entry-history.ts";
import { describeFailure, isAboutTheEntry } from "../../core/domain/failure.ts";
import { createdCount, entryOf, type Item, isExposed } from "../../core/domain/item.ts";
import type { Audience } from "../settings.ts";
import {
  actions,
  type Block,
  button,
  context,
  led,
  type Maybe,
  type Message,
  markup,
  plain,
  present,
  quote,
  section,
  wordsOf,
} from "./blocks.ts";
import { fits, MOST_BLOCKS, mostThatFit, shortened } from "./budget.ts";
import { MOST_VALUES_WITHOUT_A_FILE, reasonBlocks, sourceText, valueBlocks } from "./change-values.ts";
import { currentHeadline, totalsText } from "./headline.ts";
import { intentOf } from "./intent.ts";
import { maskable, ofChange } from "./maskable.ts";
import { addedSinceBlock, resultBlocks, resultOf } from "./results.ts";
import type { Viewing } from "./viewing.ts";
import { capitalised, mention, roughTimeText, sizeText, when, whyApproval } from "./words.ts";

export interface ChangeFacts extends ChangeWithHistory, Viewing {
  /** An earlier change to one of its values has yet to finish. */
  isQueued?: boolean;
  /** Those who may decide on it. */
  approvers: Audience;
  msLeft?: number | null;
}

const BAR_LENGTH = 20;
const MOST_MENTIONS = 50;
const VALUES_IN_A_DIALOG = 3;
const REVERT_DIALOGS = {
  import: {
    title: "Revert this import?",
    text: "This removes the entries that it added, unless someone has made them longer since.",
  },
  bulk: {
    title: "Revert this change?",
    text: "This puts its entries back as they were, unless they have been erased or changed since, or would have expired.",
  },
};

/** Always a single message. Where room is short, values matter more than the entries that each has now. */
export const changeView = maskable((facts: ChangeFacts): Message => {
  const {
    items: { length },
    budget,
  } = facts;
  const whole = viewWith(facts, valueBlocks(facts, length));
  if (fits(whole.blocks, budget)) return whole;
  const showing = (shown: number): Message => viewWith(facts, valueBlocks(facts, shown, { withEntries: false }));
  return shortened(mostThatFit(Math.min(length, MOST_VALUES_WITHOUT_A_FILE), length, showing, budget), budget);
}, ofChange);

/** The message and its confirmation as one, for a change that has no thread of its own. Nothing if that cannot be. */
export function changeWithResultsView(facts: ChangeFacts): Message | undefined {
  if (!isFinished(facts.change.status) || isLong(facts.change)) return undefined;
  const view = withResults(facts);
  return fits(view.blocks, facts.budget) && view.blocks.length <= MOST_BLOCKS ? view : undefined;
}

const withResults = maskable((facts: ChangeFacts): Message => {
  const { change, items } = facts;
  const [only] = items;
  const alone = change.size === 1 && only ? resultOf(facts, only, facts) : undefined;
  const reason = change.ask.kind === "remove" && change.ask.reason;
  const details = alone
    ? [context(!entryOf(only?.outcome) && plain(alone.title), ...alone.details), alone.warning]
    : items.flatMap((item) => resultBlocks(facts, item, facts));
  return viewWith(facts, [reason && quote(reason), ...details], alone?.buttons);
}, ofChange);

function viewWith(facts: ChangeFacts, details: Maybe<Block>[], entryButtons: Button[] = []): Message {
  const { change, approvers } = facts;
  const call = change.status === "pending" && callTo(approvers);
  const view = led(
    currentHeadline(facts),
    ...details,
    ...reasonBlocks(change),
    call && section(markup(`This needs a second person because ${whyApproval(change.reasons, facts.items)}. ${call}`)),
    change.status === "approved" && isWatchable(change) && progressBar(facts),
    ...warnings(facts),
    actions(...buttonsFor(facts), ...entryButtons),
    clientBlock(change.actor),
    context(sourceText(facts), markup(present(footnotes(facts)).join(" · "))),
  );
  return call ? { ...view, text: `${view.text}. ${call}` } : view;
}

/** The people behind a client's change. */
export function clientBlock(actor: Actor): Block | undefined {
  if (actor.kind !== "client") return undefined;
  const { ownerId, requestedBy: named } = actor;
  return context(
    markup(`Through the API. The client's owner is ${mention(ownerId)}`),
    named && ("id" in named ? markup(`Requested by ${mention(named.id)}`) : plain(`Requested by ${named.email}`)),
  );
}

/** Markup. */
export function callTo({ users, groups }: Audience): string {
  const mentions = [...groups.map((id) => `<!subteam^${id}>`), ...users.map(mention)];
  return mentions.length > 0
    ? `${mentions.slice(0, MOST_MENTIONS).join(" ")}, please decide.`
    : "Any other approver can decide.";
}

/** `id` is the change's, and in a list it says which page to draw again. */
export function decisionButtons(summary: ChangeSummary, id = summary.change.id): Button[] {
  const { change, items } = summary;
  const values = items.slice(0, VALUES_IN_A_DIALOG).map(({ value }) => value.value);
  const named = change.size > 1 ? ` ${values.join(", ")}${change.size > values.length ? " and more" : ""}.` : "";
  const warning = change.ask.kind === "erase" ? " This cannot be undone." : "";
  const text = `The bot will ${wordsOf(intentOf(summary))}.${named}${warning}`;
  return [
    button("Approve", "approve", id, {
      style: "primary",
      confirm: { title: "Approve this request?", text, yes: "Approve" },
    }),
    button("Reject", "reject", id, { style: "danger" }),
  ];
}

export function withdrawButton(id: string): Button {
  return button("Withdraw", "withdraw", id);
}

export function reasonButton(changeId: string): Button {
  return button("Add a reason", "add_reason", changeId);
}

/** Markup: who decided, and when. What was done before a Retry stands, whatever becomes of the Retry. */
export function decisionOf({ decision, decidedBy, decidedAt, status }: Change): string | null {
  if (decision === null || decidedAt === null) return null;
  if (decidedBy === null) return `Nobody had decided by ${when(decidedAt)}`;
  const what = decision !== "approved" && isFinished(status) ? `Retry ${decision}` : capitalised(decision);
  return `${what} by ${mention(decidedBy)}, ${when(decidedAt)}`;
}

export function isWatchable(change: Change): boolean {
  return isImportOrBulk(change) || isLong(change);
}

function progressBar({ change, totals, msLeft }: ChangeFacts): Block {
  const { size } = change;
  const time = msLeft ? ` · ${roughTimeText(msLeft / 1000)} left` : "";
  const done = size - (totals.open ?? 0);
  const filled = Math.floor((BAR_LENGTH * done) / size);
  const bar = "█".repeat(filled) + "░".repeat(BAR_LENGTH - filled);
  return section(
    markup(`${bar} ${Math.floor((100 * done) / size)}% · ${done.toLocaleString("en")} of ${sizeText(change)}${time}`),
  );
}

function warnings({ change, items, isQueued, now }: ChangeFacts): Maybe<Block>[] {
  const { trouble } = change;
  const exposure = exposureWarning(items, now);
  const outcomes = items.flatMap(({ outcome }) => outcome ?? []);
  const failure = isFinished(change.status) && outcomes.find((outcome) => outcome.kind === "failed")?.failure;
  const isPuttingBack = exposure || items.some(({ progress }) => progress && "givenUp" in progress && progress.givenUp);
  const until = trouble && (isPuttingBack ? "an entry is back" : when(trouble.since + PATIENCE_MS));
  return [
    trouble && context(plain(describeFailure(trouble.failure)), markup(`The bot keeps trying until ${until}.`)),
    isQueued && context(markup("It is waiting for an earlier change to the same value.")),
    failure && section(plain(describeFailure(failure))),
    exposure,
    addedSinceBlock(change),
  ];
}

export function exposureWarning(items: readonly Item[], now: number): Block | undefined {
  const exposed = items.filter((item) => isExposed(item, now)).map(({ value }) => value.value);
  const why = "The earlier entry was deleted to make room for the new one.";
  return exposed.length > 0 ? section(plain(`⚠️ Not on the list right now: ${exposed.join(", ")}. ${why}`)) : undefined;
}

/** A button is drawn if `decide` would take a click on it from someone, and that click would be of some use. */
function buttonsFor(facts: ChangeFacts): Maybe<Button>[] {
  const { change, totals, removedSince, now } = facts;
  const { id, status } = change;
  const clicker = (id: string): Clicker => ({ id, email: null, isApprover: true });
  const author = clicker(change.actor.kind === "client" ? change.actor.ownerId : change.actor.id);
  const takes = (click: Click): boolean => decide(change, click, now).kind === "transition";
  const created = facts.reverted?.isDone ? 0 : countToTakeBack(change, totals) - removedSince;
  const takesBack = (kind: "undo" | "revert"): boolean =>
    created > 0 && objectionToTakingBack(change, { kind, by: author, created }, now) === null;
  const hasFailures = (totals.failed ?? 0) > facts.items.filter(isPastMending).length;
  const lacksReason =
    status === "rejected"
      ? !change.rejectionReason
      : !change.requestReason && (status === "pending" || Boolean(totals.removed));
  const explainer = status === "rejected" ? clicker(change.decidedBy ?? "") : author;
  const confirm = { ...REVERT_DIALOGS[change.ask.kind === "bulk" ? "bulk" : "import"], yes: "Revert" };
  return [
    ...(takes({ kind: "approve", by: clicker("another") }) ? decisionButtons(facts) : []),
    takes({ kind: "withdraw", by: author }) && withdrawButton(id),
    isWatchable(change) && takes({ kind: "stop", by: author }) && button("Stop", "stop", id, { style: "danger" }),
    hasFailures &&
      takes({ kind: "retry", by: author, hasFailures }) &&
      button("Retry", "retry", id, { style: "primary" }),
    takesBack("undo") && button("Undo", "undo", id),
    takesBack("revert") && button("Revert", "revert", id, { style: "danger", confirm }),
    hasEntriesToLift(facts) && button("Remove all", "remove_all_added", id),
    lacksReason && takes({ kind: "explain", by: explainer, reason: "" }) && reasonButton(id),
  ];
}

/** One value has its Delete. Several can be lifted together, while any entry that the change added stands. */
function hasEntriesToLift({ change, items, totals, histories, removedSince }: ChangeFacts): boolean {
  if (change.size === 1 || !isFinished(change.status)) return false;
  if (isLong(change)) return createdCount(totals) > removedSince;
  const stands = (position: number): boolean => histories.find((each) => each.position === position)?.entry !== null;
  return items.some(
    ({ position, outcome }) => (outcome?.kind === "added" || outcome?.kind === "extended") && stands(position),
  );
}

/** Retry would send the same again, to the same end. */
function isPastMending({ outcome }: Item): boolean {
  if (outcome?.kind !== "failed" || outcome.unconfirmed || outcome.lost) return false;
  return isAboutTheEntry(outcome.failure) && outcome.failure.kind !== "duplicate";
}

function footnotes({ change, totals }: ChangeFacts): Maybe<string>[] {
  return [
    change.size > 1 && totalsText(totals),
    change.status === "pending" && `Lapses ${when(change.lapsesAt)}`,
    decisionOf(change),
    change.stoppedBy && `Stopped by ${mention(change.stoppedBy)}`,
    `Change ${change.id}`,
  ];
}
