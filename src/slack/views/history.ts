import type { AuditEvent, EventType } from "../../domain/audit.ts";
import { expiryAt } from "../../domain/expiry.ts";
import type { HistoryFilter } from "../../reads/history.ts";
import {
  actions,
  type Block,
  button,
  context,
  type Message,
  markup,
  parted,
  plain,
  present,
  say,
  section,
} from "./blocks.ts";
import { decisionOf } from "./change.ts";
import type { Paging } from "./entries.ts";
import { headline } from "./headline.ts";
import { ACTIONS } from "./ids.ts";
import { maskable } from "./maskable.ts";
import { changeRow, type Linked } from "./requests.ts";
import { actorIdMarkup, count, expiryMarkup, listText, mention, utc, when } from "./words.ts";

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
  const { values = [], count: size = values.length, entry, note } = detail;
  const named = values.slice(0, VALUES_NAMED).map(({ value }) => value);
  const subject =
    named.join(", ") +
    (size > named.length ? `${named.length > 0 ? " and " : ""}${count(size - named.length, "other value")}` : "");
  const expiry = type === "added" && entry ? `, ${expiryMarkup(expiryAt(entry.expiresAt))}` : "";
  const facts = present([subject, entry && `${listText(entry.list)}, id ${entry.id}`, note, changeId]).join(" · ");
  return present([
    context(
      markup(`${when(at)} · *${EVENTS[type]}*${expiry}${actorId ? ` · ${actorIdMarkup(actorId)}` : ""}`),
      facts && plain(facts, 900),
    ),
  ]);
}

/** A change, or an event that belongs to none. */
export type HistoryRow = Linked | AuditEvent;

/** What a page of the history is about. */
export interface HistorySubject extends HistoryFilter {
  value?: string;
}

function rowBlocks(row: HistoryRow): Block[] {
  if ("seq" in row) return eventBlocks(row);
  const { change } = row;
  return changeRow(row, headline(row), [when(change.createdAt), decisionOf(change), change.id]);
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
