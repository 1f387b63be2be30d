import type { AuditEvent } from "../../core/domain/audit.ts";
import type { Change } from "../../core/domain/change.ts";
import type { Item } from "../../core/domain/item.ts";
import { partOf } from "../../core/domain/value-history.ts";
import type { Paging } from "../../slack/pages.ts";
import {
  actions,
  type Block,
  button,
  context,
  type Maybe,
  type Message,
  markup,
  pageButtons,
  parted,
  plain,
  present,
  say,
  section,
} from "../../slack/views/blocks.ts";
import { decisionOf } from "../../slack/views/change.ts";
import { eventBlocks } from "../../slack/views/events.ts";
import { headline, totalsText } from "../../slack/views/headline.ts";
import { maskable } from "../../slack/views/maskable.ts";
import { changeRow, type Linked } from "../../slack/views/requests.ts";
import { actorIdMarkup, count, utc, when } from "../../slack/views/words.ts";
import type { HistoryFilter } from "./history.ts";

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
      context(byId && markup(`by ${actorIdMarkup(byId)}`), about && plain(about)),
      ...parted(rows.map(rowBlocks)),
      rows.length === 0 && section(markup(nothing)),
      actions(
        ...pageButtons("history", previousId, hasNext && id),
        rows.length > 0 && button("Export", "history_export", id),
        rows.length > 0 && button("Export one row for each change", "history_export_changes", id),
      ),
    );
  },
);
