// Each says what happened, that nothing changed, and what to do next.

import type { NotRecordedError } from "../../changes/ack-deadline.ts";
import type { Objection } from "../../changes/approve/decisions.ts";
import type { Denial } from "../../domain/actor.ts";
import type { Change, ChangeSummary } from "../../domain/change.ts";
import { describeFailure } from "../../domain/failure.ts";
import { actions, button, context, type Message, markup, message, plain, say, section } from "./blocks.ts";
import { decisionOf } from "./change.ts";
import { valueBlocks } from "./change-values.ts";
import { ACTIONS } from "./ids.ts";
import { link } from "./words.ts";

const UNCHANGED = "Nothing was changed.";

const DENIALS: Record<Denial, string> = {
  outsider: "You don't have access: only people in this organisation can use the fraud lists.",
  bot: "Bots don't have access to the fraud lists.",
  deactivated: "Deactivated accounts don't have access to the fraud lists.",
  guest:
    "You don't have access to the fraud lists. A guest has to be named: ask whoever runs this bot to add you as an operator or viewer.",
  not_named: "You don't have access to the fraud lists. Ask whoever runs this bot to add you as an operator or viewer.",
  viewer: "You have read-only access. To make changes, ask whoever runs this bot to add you as an operator.",
  not_approver: "Only an approver can decide a request, and you are not one.",
};

export function noAccessText(denial: Denial | null): string {
  return denial === null ? "Slack could not confirm your access. Try again in a moment." : DENIALS[denial];
}

export function refusedView(why: string): Message {
  return say(`${why} ${UNCHANGED}`);
}

/** For a cause that may quote what was typed. */
export function problemView(problem: string): Message {
  return message(`That did not work. ${UNCHANGED}`, section(plain(`⚠️ ${problem}`)), context(markup(UNCHANGED)));
}

export const OUTDATED = say("This message is too old to act on. Run the command again.");

export const RESTARTING = say("⚠️ The bot had to stop before it finished what you asked. Ask again in a moment.");

export function unexpectedView(reference: string): Message {
  return say(
    `⚠️ The bot hit an unexpected error. It may not have finished what you asked: check, and try again. Reference: ${reference}`,
  );
}

export function notRecordedView({ inDoubt }: NotRecordedError, reference: string): Message {
  const outcome = inDoubt
    ? "did not confirm this change, so it may or may not go ahead. If no card appears, try again; asking twice is safe"
    : "is not answering, so nothing was recorded and nothing was changed. Try again, or use Solidgate's Hub";
  return say(`⚠️ The bot's database ${outcome}. Reference: ${reference}`);
}

/** Why the worker turned a change down. `openRequest` links to the request that it repeats. */
export function refusalView(summary: ChangeSummary, openRequest: string | null): Message | undefined {
  const { refusal, id } = summary.change;
  switch (refusal?.kind) {
    case "access":
      return refusedView(noAccessText(refusal.denial));
    case "no_email":
      return refusedView(
        "Every entry records its author's email, and Slack shows the bot none for you. " +
          "Add one to your profile, or ask an admin whether the app has the users:read.email scope.",
      );
    case "invalid":
      return problemView(refusal.problem);
    case "nothing_to_remove":
      return say(
        `There is nothing to remove: no such entry is in force there. A lookup shows every list. ${UNCHANGED}`,
        ...valueBlocks(summary, 10),
      );
    case "already_requested":
      return say(
        `That is already waiting for approval: see ${link(openRequest, "the open request")} (${refusal.changeId}).`,
      );
    case "unchecked":
      return say(
        `❌ Your change could not be checked, so it was not made. ${UNCHANGED}`,
        ...valueBlocks(summary, 10),
        section(plain(describeFailure(refusal.failure))),
        actions(button("Retry", ACTIONS.retry, id, { style: "primary" })),
      );
    default:
      return undefined;
  }
}

export function objectionView(objection: Objection): Message {
  switch (objection.kind) {
    case "access":
      return refusedView(noAccessText(objection.denial));
    case "access_unknown":
      return refusedView("Slack could not confirm your access, or the requester's. Try again in a moment.");
    case "own_request":
      return refusedView("You cannot decide your own request: it takes a second person. You can withdraw it.");
    case "not_yours":
      return refusedView("That button is only for the person who asked for this change.");
    case "requester_lost_access":
      return refusedView("The person who asked no longer has access, so this cannot go ahead.");
    case "too_late":
      return refusedView("The time for that has passed. Make it a new change, which may need approval.");
    case "repeated":
      return say("You have already asked for that.");
    case "missing":
      return refusedView("The bot has no record of that change.");
    case "overtaken":
      return say(`${overtakenText(objection.change)} Your click changed nothing.`);
  }
}

function overtakenText(change: Change): string {
  if (change.status === "pending" || change.status === "lapsed") return "This request has lapsed.";
  const decision = decisionOf(change);
  return decision ? `This request is already decided. ${decision}.` : "That has already been dealt with.";
}
