// The history for an auditor: one row for each change, from who asked for it to how it ended.

import { summarise } from "../../core/changes/change-reader.ts";
import { refusalNote } from "../../core/changes/decide.ts";
import { expiryCell, timeCell } from "../../core/csv/reports.ts";
import { isPersonId } from "../../core/domain/actor.ts";
import type { Change, ChangeSummary } from "../../core/domain/change.ts";
import { listsOf } from "../../core/domain/item.ts";
import { giveWay } from "../../core/jobs/give-way.ts";
import type { Visibility } from "../../core/masking/masked-records.ts";
import { emailOf } from "../../slack/flows/authors.ts";
import type { Services } from "../../slack/services.ts";
import { present, wordsOf } from "../../slack/views/blocks.ts";
import { wordsNow } from "../../slack/views/change-values.ts";
import { totalsText } from "../../slack/views/headline.ts";
import { confirmedTerms, plannedExpiry, wordingOf } from "../../slack/views/intent.ts";
import { listText, selectionText, valueText } from "../../slack/views/words.ts";
import type { HistoryFilter } from "./history.ts";
import { allChanges } from "./history.ts";

export const CHANGE_COLUMNS = [
  ...["change_id", "asked_at", "slack_user_id", "email"],
  ...["action", "value_count", "values", "lists", "source", "expiry", "reason"],
  ...["needed_approval_for", "decision", "decided_by", "decided_by_email", "decided_at", "rejection_reason"],
  ...["status", "ended_at", "result"],
];

type EmailOf = (actorId: string) => Promise<string | null>;

export async function* changeFileRows(
  services: Services,
  filter: HistoryFilter,
  visibility: Visibility,
): AsyncGenerator<string[][]> {
  const { audit, changes } = services.store;
  const known = new Map<string, string | null>();
  const emailOnce: EmailOf = async (id) => {
    if (!known.has(id)) known.set(id, isPersonId(id) ? await emailOf(services, id) : null);
    return known.get(id) ?? null;
  };
  for await (const ids of allChanges(audit, filter)) {
    const own = filter.keys && (await audit.itemsOf(filter.keys, ids));
    const rows: string[][] = [];
    for (const id of ids) {
      await giveWay();
      const change = await changes.get(id);
      // A stranger's words are not kept, and a draft is not asked for yet.
      if (change === undefined || change.ask.kind === "withheld" || change.status === "draft") continue;
      const whole = await summarise(services, change);
      // The history of one value names no other.
      const summary =
        own && whole.items.length > 0 ? { ...whole, items: own.filter(({ changeId }) => changeId === id) } : whole;
      const emails = await emailsOf(services, change, emailOnce);
      rows.push(cellsOf(await visibility({ ...summary, ...emails }), own === undefined));
    }
    yield rows;
  }
}

interface Emails {
  asker: { email: string | null };
  decider: { email: string | null };
}

/** As they were at the time, where that is on record. */
async function emailsOf({ store }: Services, change: Change, emailNow: EmailOf): Promise<Emails> {
  const { id, actor, actorEmail, decision, decidedBy } = change;
  const event = decision && decidedBy ? await store.audit.latestOf(id, decision) : undefined;
  return {
    asker: { email: actorEmail ?? (await emailNow(actor.id)) },
    decider: { email: decidedBy && (event?.detail.actorEmail ?? (await emailNow(decidedBy))) },
  };
}

function cellsOf(row: ChangeSummary & Emails, namesSource: boolean): string[] {
  const { change, items, totals, asker, decider } = row;
  const { ask, size, decidedAt, finishedAt, refusal } = change;
  const values = items.map(({ value }) => valueText(value));
  const more = size - values.length;
  const lists = new Set(items.flatMap(({ plan }) => listsOf(plan)).map(listText));
  const cells = [
    ...[change.id, timeCell(change.createdAt), change.actor.id, asker.email],
    ...[actionOf(row), size, present([...values, values.length > 0 && more > 0 && `and ${more} more`]).join("; ")],
    ask.kind === "bulk" ? ask.standing.replaceAll("\n", "; ") : [...lists].join("; "),
    // A file's name, or a filter, can be about another customer.
    namesSource ? sourceOf(change) : null,
    ...[expiriesOf(row).join("; "), reasonsOf(row).join("; "), change.reasons?.join(", ")],
    ...[change.decision, change.decidedBy, decider.email, decidedAt && timeCell(decidedAt), change.rejectionReason],
    ...[change.status.replace("_", " "), finishedAt && timeCell(finishedAt)],
    refusal ? refusalNote(refusal) : totalsText(totals),
  ];
  return cells.map((cell) => String(cell ?? ""));
}

function actionOf(summary: ChangeSummary): string {
  const { ask } = summary.change;
  if (ask.kind === "bulk") return ask.expiry ? "set expiry" : "remove all";
  return ask.kind === "add" || ask.kind === "remove" ? wordingOf(summary).verb : ask.kind;
}

function sourceOf({ ask, actor }: Change): string | null {
  if (ask.kind === "bulk") return selectionText(ask);
  if (ask.kind === "import") return ask.fileName;
  if (actor.kind === "client") return `A client of ${actor.ownerId}`;
  return "sourceId" in ask ? ask.sourceId : null;
}

/** What was asked for. A removal has none. */
function expiriesOf(summary: ChangeSummary): string[] {
  const { ask } = summary.change;
  if (ask.kind === "bulk") return ask.expiry ? [expiryCell(ask.expiry)] : [];
  const planned = (ask.kind === "import" && ask.expiries) || summary.items.flatMap((item) => plannedExpiry(item) ?? []);
  if (planned.length > 0) return [...new Set(planned.map(expiryCell))];
  // It was refused before it had a plan.
  return ask.kind === "add" ? [wordsOf(confirmedTerms(summary)).trim()] : [];
}

function reasonsOf(summary: ChangeSummary): string[] {
  const { change, items } = summary;
  const ofRows = items.map(({ plan }) => change.ask.kind === "import" && plan?.kind === "add" && plan.description);
  return [...new Set(present([wordsNow(summary), ...ofRows, change.requestReason]))];
}
