import type { Person } from "../../domain/actor.ts";
import type { AuditEvent } from "../../domain/audit.ts";
import { keyOf } from "../../domain/value.ts";
import { newId } from "../../ids.ts";
import { NEWEST } from "../../reads/history.ts";
import { type HistoryRequest, nameMentionedIn, parseHistoryFilters } from "../parsing/history.ts";
import type { Query } from "../parsing/value-lists.ts";
import type { Needs } from "../services.ts";
import type { Message } from "../views/blocks.ts";
import { fits } from "../views/budget.ts";
import { usageOf } from "../views/help.ts";
import { type HistoryRow, type HistorySubject, historyView, UNSHOWN_EVENTS } from "../views/history.ts";
import { problemView } from "../views/refusals.ts";
import type { Wanted } from "./browse.ts";
import type { Interaction } from "./interaction.ts";
import { withLinks } from "./summaries.ts";

export type HistoryNeeds = "history" | "changes" | "workspace";

/** As a sheet holds it. Those of version 0.1 have only a value, or nothing. */
export type StoredSubject = HistorySubject | Query | null;

const ROWS_PER_PAGE = 10;

export async function showHistory(interaction: Interaction<HistoryNeeds>, request: HistoryRequest): Promise<void> {
  const person = await interaction.begin("read", "history");
  const subject = person && (await readSubject(interaction, person, request));
  if (subject)
    await interaction.reply(await historyPage(interaction, { subject, cursor: NEWEST, previousId: null, number: 1 }));
}

/** What a request asks for. If that cannot be read, the person is told. */
export async function readSubject(
  interaction: Interaction<"changes" | "history">,
  person: Person,
  { query, changeId, filters = [] }: HistoryRequest,
): Promise<HistorySubject | undefined> {
  const withEmails = filters.map(async (each) => {
    const name = nameMentionedIn(each);
    const email = name && (await interaction.services.history.emailNamed(name));
    return email ? `by:${email}` : each;
  });
  const filter = parseHistoryFilters(await Promise.all(withEmails), person, interaction.now);
  const isUnknown = changeId !== undefined && (await interaction.services.changes.get(changeId)) === undefined;
  if (filter.ok && !isUnknown) return { ...subjectIn(query), ...filter.value, changeId };
  const problem = filter.ok ? "The bot has no change with that id." : filter.problem;
  await interaction.reply(problemView(problem, usageOf("history", interaction.viewing.prefix)));
  return undefined;
}

export function subjectIn(stored: StoredSubject): HistorySubject {
  return Array.isArray(stored) ? { keys: stored.map(keyOf), value: stored[0].value } : (stored ?? {});
}

export async function historyPage(
  interaction: Interaction<HistoryNeeds>,
  wanted: Wanted<StoredSubject, number>,
): Promise<Message> {
  const { services } = interaction;
  const subject = subjectIn(wanted.subject);
  const { changeId } = subject;
  const events = await (changeId === undefined
    ? services.history.rows(subject, wanted.cursor, ROWS_PER_PAGE + 1)
    : services.history.steps(changeId, wanted.cursor, ROWS_PER_PAGE + 1));
  const onPage = events.slice(0, ROWS_PER_PAGE);
  // One change is shown as its row, with each of its steps below.
  const heading = changeId === undefined ? [] : await changeRows(services, changeId);
  const rows = await Promise.all(
    onPage.map((event) => (changeId === undefined ? rowsFor(services, event) : step(event))),
  );
  const viewOf = (shown: number, id: string): Message =>
    historyView([...heading, ...rows.slice(0, shown).flat()], subject, { ...wanted, id }, shown < events.length);

  // Next and Previous replace one message, so a page of long rows is a shorter page.
  let shown = rows.length;
  while (shown > 1 && !fits(viewOf(shown, newId("sheet")).blocks)) shown -= 1;
  const next = shown < events.length ? (events[shown - 1]?.seq ?? null) : null;
  return viewOf(shown, await interaction.keep({ ...wanted, next }));
}

function step(event: AuditEvent): HistoryRow[] {
  return UNSHOWN_EVENTS.includes(event.type) ? [] : [{ ...event, changeId: null }];
}

async function rowsFor(services: Needs<HistoryNeeds>, event: AuditEvent): Promise<HistoryRow[]> {
  const rows = event.changeId === null ? [] : await changeRows(services, event.changeId);
  return rows.length > 0 ? rows : [event];
}

/** Nothing for a change whose author was never admitted, since a stranger's words are not shown. */
async function changeRows(services: Needs<HistoryNeeds>, changeId: string): Promise<HistoryRow[]> {
  const change = await services.changes.get(changeId);
  return withLinks(services, change && change.ask.kind !== "withheld" && change.status !== "draft" ? [change] : []);
}
