import type { AuditEvent, EventType } from "../../core/domain/audit.ts";
import type { Change } from "../../core/domain/change.ts";
import { type Entry, sameList } from "../../core/domain/entry.ts";
import { expiryAt } from "../../core/domain/expiry.ts";
import type { Item } from "../../core/domain/item.ts";
import { isSameTime } from "../../core/domain/twins.ts";
import { keyOf } from "../../core/domain/value.ts";
import { partOf } from "../../core/domain/value-history.ts";
import {
  actions,
  type Block,
  button,
  context,
  cut,
  type Maybe,
  type Message,
  markup,
  parted,
  plain,
  present,
  say,
  section,
} from "../../slack/views/blocks.ts";
import { decisionOf } from "../../slack/views/change.ts";
import { headline, totalsText } from "../../slack/views/headline.ts";
import { ACTIONS } from "../../slack/views/ids.ts";
import { maskable } from "../../slack/views/maskable.ts";
import { changeRow, type Linked } from "../../slack/views/requests.ts";
import { actorIdMarkup, count, expiryMarkup, listText, mention, utc, when } from "../../slack/views/words.ts";
import type { Paging } from "../browse/view.ts";
import type { HistoryFilter } from "./history.ts";

/** Bookkeeping that an export keeps and a reader can do without. */
export const UNSHOWN_EVENTS: EventType[] = ["authorised", "finished"];

const VALUES_NAMED = 3;
const EVENTS: Record<EventType, string> = {
  requested: "Requested",
  authorised: "Authorised",
  held: "Held for approval",
  approved: "Approved",
  rejected: "Rejected",
  withdrawn: "Withdrawn",
  lapsed: "Lapsed",
  refused: "Refused",
  explained: "Reason given",
  retried: "Retried",
  stopped: "Stopped",
  added: "Added",
  removed: "Removed",
  added_outside: "Added outside the bot",
  removed_outside: "Removed outside the bot",
  edited_outside: "Edited outside the bot",
  removal_withdrawn: "Found again, so not removed after all",
  already_listed: "Already there",
  not_listed: "Nothing to remove",
  failed: "Failed",
  finished: "Finished",
  erased: "Erased",
  dismissed: "Dismissed",
  exported: "Exported",
  shown: "Shown whole",
};

export function eventBlocks({ at, type, actorId, changeId, detail }: AuditEvent): Block[] {
  const { entry, before, note } = detail;
  const expiry = entry && `, ${type.startsWith("removed") ? "was listed " : ""}${expiryOf(entry)}`;
  const former = entry && before && !isSameTime(before.expiresAt, entry.expiresAt) && ` (before: ${expiryOf(before)})`;
  const title = present([`${when(at)} · *${EVENTS[type]}*`, expiry, former, actorId && ` · ${actorIdMarkup(actorId)}`]);
  const facts = present([valuesText(detail), ...(entry ? entryFacts(entry, before) : []), note, changeId]).join(" · ");
  return present([context(markup(title.join("")), facts && plain(facts, 900))]);
}

function expiryOf({ expiresAt }: Entry): string {
  return expiryMarkup(expiryAt(expiresAt));
}

function valuesText({ values = [], count: size = values.length }: AuditEvent["detail"]): string {
  const named = values.slice(0, VALUES_NAMED).map(({ value }) => value);
  const rest = size - named.length;
  if (named.length === 0) return rest > 0 ? count(rest, "value") : "";
  return named.join(", ") + (rest > 0 ? ` and ${count(rest, "other value")}` : "");
}

function entryFacts(entry: Entry, before = entry): Maybe<string>[] {
  const words = ({ description }: Entry): string => (description ? `“${cut(description, 100)}”` : "no description");
  return [
    `${listText(entry.list)}, id ${entry.id}`,
    !sameList(before.list, entry.list) && `moved from ${listText(before.list)}`,
    // Neither value is named: in the history of one, the other is someone else's.
    keyOf(before) !== keyOf(entry) && "its value was changed",
    before.createdBy !== entry.createdBy && "its author was changed",
    before.description === entry.description
      ? entry.description && words(entry)
      : `${words(entry)} (before: ${words(before)})`,
  ];
}

/** A change, or `only` one value's part in it, or an event that stands alone. */
export type HistoryRow = (Linked & { only?: Item }) | AuditEvent;

/** What a page of the history is about. */
export interface HistorySubject extends HistoryFilter {
  value?: string;
}

function rowBlocks(row: HistoryRow): Block[] {
  if ("seq" in row) return eventBlocks(row);
  const { change, totals, only, url } = row;
  const shown = only ? { ...partOf(change, only), url } : row;
  const scope = only ? sourceOf(change) : Object.keys(totals).length > 1 && totalsText(totals);
  return changeRow(shown, headline(shown), [scope, when(change.createdAt), decisionOf(change), change.id]);
}

/** Not the file's name, which can be another customer's. */
function sourceOf({ ask, size }: Change): Maybe<string> {
  if (ask.kind === "import") return `From an import of ${count(size, "value")}`;
  return size > 1 && `One of ${count(size, "value")}`;
}

/** It may hold people's text. */
export function subjectText({ value, changeId, by, since, before }: HistorySubject): string {
  return present([
    value ?? changeId,
    by && `by ${"id" in by ? by.id : by.email}`,
    since !== undefined && `since ${utc(since)}`,
    before !== undefined && `before ${utc(before)}`,
  ]).join(" · ");
}

export const historyView = maskable(
  (rows: HistoryRow[], subject: HistorySubject, paging: Paging, hasNext: boolean): Message => {
    const { id, previousId, number } = paging;
    const byId = subject.by && "id" in subject.by && subject.by.id;
    const about = subjectText(byId ? { ...subject, by: undefined } : subject);
    const nothing =
      about || byId ? "The bot has recorded no change that matches." : "The bot has recorded nothing yet.";
    return say(
      `🔎 *History* · page ${number}, newest first`,
      context(byId && markup(`by ${mention(byId)}`), about && plain(about)),
      ...parted(rows.map(rowBlocks)),
      rows.length === 0 && section(markup(nothing)),
      actions(
        previousId && button("Previous", ACTIONS.historyPrevious, previousId),
        hasNext && button("Next", ACTIONS.historyNext, id),
        rows.length > 0 && button("Export", ACTIONS.historyExport, id),
      ),
    );
  },
);
