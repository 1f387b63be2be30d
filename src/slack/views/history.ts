import type { AuditEvent, EventType } from "../../domain/audit.ts";
import { expiryAt } from "../../domain/expiry.ts";
import { actions, type Block, button, context, type Message, markup, plain, present, say, section } from "./blocks.ts";
import type { Paging } from "./entries.ts";
import { ACTIONS } from "./ids.ts";
import { count, expiryMarkup, listText, mention, when } from "./words.ts";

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
  exported: "Exported",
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
      markup(`${when(at)} · *${EVENTS[type]}*${expiry}${actorId ? ` · ${mention(actorId)}` : ""}`),
      facts && plain(facts, 900),
    ),
  ]);
}

export function historyView(events: AuditEvent[], subject: string | null, paging: Paging, hasNext: boolean): Message {
  const { id, previousId, number } = paging;
  return say(
    `🔎 *History* · page ${number}, newest first`,
    subject && section(plain(subject)),
    ...events.flatMap(eventBlocks),
    events.length === 0 && section(markup("The bot has recorded nothing.")),
    actions(
      previousId && button("Previous", ACTIONS.historyPrevious, previousId),
      hasNext && button("Next", ACTIONS.historyNext, id),
      events.length > 0 && button("Export", ACTIONS.historyExport, id),
    ),
  );
}
