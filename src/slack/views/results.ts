// The confirmation in a card's thread: each value's outcome, with the gateway's ids.

import type { ChangeSummary } from "../../domain/change.ts";
import type { Entry } from "../../domain/entry.ts";
import { describeFailure } from "../../domain/failure.ts";
import type { Failed, Item, Warnings } from "../../domain/item.ts";
import {
  type Block,
  context,
  type Maybe,
  type Message,
  markup,
  message,
  plain,
  present,
  say,
  section,
  type Text,
} from "./blocks.ts";
import { deleteButton, entryDetails } from "./entry.ts";
import { headline, totalsText } from "./headline.ts";
import { ACTIONS } from "./ids.ts";
import type { Viewing } from "./viewing.ts";
import { listText, valueText, when } from "./words.ts";

const MOST_ENTRIES_NAMED = 3;

export function resultsView(summary: ChangeSummary, items: Item[], viewing: Viewing): Message {
  return message(headline(summary), ...items.flatMap((item) => outcomeBlocks(summary.change.id, item, viewing)));
}

export function totalsView(summary: ChangeSummary): Message {
  const where = summary.totals.failed ? "The values that failed follow as a file." : "The history has each entry's id.";
  return say(`${headline(summary)}\n${totalsText(summary.totals)}. ${where}`);
}

function outcomeBlocks(changeId: string, { position, value, outcome }: Item, viewing: Viewing): Maybe<Block>[] {
  const { now } = viewing;
  const note = (text: string, ...details: Maybe<Text>[]): Maybe<Block>[] => [section(plain(text)), context(...details)];
  switch (outcome?.kind) {
    case "added":
    case "extended":
    case "already_listed": {
      const { entry } = outcome;
      const verb = { added: "Added", extended: "Extended", already_listed: "Already listed, so not added again" }[
        outcome.kind
      ];
      const endedAt = outcome.kind === "extended" ? (outcome.replaced?.expiresAt ?? null) : null;
      return [
        section(
          plain(`${verb}: ${valueText(entry)} · ${listText(entry.list)}`),
          deleteButton(entry, ACTIONS.deleteResult, `${changeId}:${position}`, viewing),
        ),
        context(...entryDetails(entry, now), endedAt !== null && markup(`It was to end ${when(endedAt)}`)),
        warningBlock(outcome.warnings, "It is also on", entry),
      ];
    }
    case "removed":
      return [
        ...note(`Removed: ${valueText(value)} from ${places(outcome.entries)}`, ...putBack(outcome.restored, now)),
        warningBlock(outcome.warnings, "It is still on"),
      ];
    case "not_listed":
      return [
        section(plain(`Nothing to remove: ${valueText(value)}`)),
        warningBlock(outcome.warnings, "It is still on"),
      ];
    case "failed":
      return note(`❌ ${valueText(value)}: ${failureText(outcome)}`, ...putBack(outcome.restored, now));
    default:
      return note(`Stopped before it was reached: ${valueText(value)}`);
  }
}

export function failureText({ failure, unconfirmed, removed, restored, lost }: Failed): string {
  const isUntouched = !unconfirmed && removed.length === 0 && !restored && !lost;
  const deletion = unconfirmed ? "may have been deleted to make room" : "was deleted to make room";
  return present([
    describeFailure(failure),
    removed.length > 0 && `It was removed from ${places(removed)}, but that is not all that was asked.`,
    unconfirmed && "It may or may not have taken effect; Retry finds out first.",
    lost && `Its earlier entry on ${places([lost])} ${deletion} and could not be put back.`,
    isUntouched && "Nothing changed for this value.",
  ]).join(" ");
}

function putBack(entry: Entry | null, now: number): Text[] {
  return entry ? [markup("*The earlier entry is back.*"), ...entryDetails(entry, now)] : [];
}

function places(entries: Entry[]): string {
  const named = entries.slice(0, MOST_ENTRIES_NAMED).map(({ list, id }) => `${listText(list)}, id ${id}`);
  return named.join("; ") + (entries.length > named.length ? `; and ${entries.length - named.length} more` : "");
}

function warningBlock({ others, unchecked }: Warnings, lead: string, own?: Entry): Block | undefined {
  const isConflict = own !== undefined && others.some(({ list }) => list.role !== own.list.role);
  return context(
    others.length > 0 &&
      plain(
        `⚠️ ${lead} ${places(others)}.${isConflict ? " That is a conflict: Solidgate does not say which list wins." : ""}`,
      ),
    unchecked.length > 0 && plain(`⚠️ Not checked for other entries: ${unchecked.join(", ")}.`, 400),
  );
}
