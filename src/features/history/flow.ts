import type { Person } from "../../core/domain/actor.ts";
import type { AuditEvent } from "../../core/domain/audit.ts";
import type { Item } from "../../core/domain/item.ts";
import { keyOf } from "../../core/domain/value.ts";
import { namingOnly } from "../../core/domain/value-history.ts";
import { newId } from "../../core/ids.ts";
import type { Query } from "../../core/input/typed-values.ts";
import { withLinks } from "../../slack/flows/summaries.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { Needs } from "../../slack/services.ts";
import type { Message } from "../../slack/views/blocks.ts";
import { fits } from "../../slack/views/budget.ts";
import { usageOf } from "../../slack/views/help.ts";
import { problemView } from "../../slack/views/refusals.ts";
import type { Linked } from "../../slack/views/requests.ts";
import type { Wanted } from "../browse/flow.ts";
import { type HistoryFilter, NEWEST } from "./history.ts";
import { type HistoryRequest, nameMentionedIn, parseHistoryFilters } from "./request.ts";
import { type HistoryRow, type HistorySubject, historyView, UNSHOWN_EVENTS } from "./view.ts";

export type HistoryNeeds = "history" | "changes" | "workspace" | "people";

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
  interaction: Interaction<"changes" | "history" | "people">,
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
  if (filter.ok && !isUnknown) {
    const by = await withRefusedAuthors(interaction.services, filter.value.by);
    return { ...subjectIn(query), ...filter.value, by, changeId };
  }
  const problem = filter.ok ? "The bot has no change with that id." : filter.problem;
  await interaction.reply(problemView(problem, usageOf("history", interaction.viewing.prefix)));
  return undefined;
}

/** The history has no email for someone whose every change was refused, so the directory is asked. */
async function withRefusedAuthors(
  { history, people }: Needs<"history" | "people">,
  by: HistoryFilter["by"],
): Promise<HistoryFilter["by"]> {
  if (by === undefined || "id" in by) return by;
  const answers = await Promise.all((await history.authorsWithoutEmail()).map((id) => people.check(id, "read")));
  const authors = answers.flatMap((access) => (access.kind === "granted" ? access.person : []));
  const ids = authors.filter(({ email }) => email?.toLowerCase() === by.email.toLowerCase()).map(({ id }) => id);
  return { ...by, ids };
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
  const { changeId, keys } = subject;
  const events = await (changeId === undefined
    ? services.history.rows(subject, wanted.cursor, ROWS_PER_PAGE + 1)
    : services.history.steps(changeId, wanted.cursor, ROWS_PER_PAGE + 1));
  const onPage = events.slice(0, ROWS_PER_PAGE);
  // One change is shown as its row, with each of its steps below.
  const heading = changeId === undefined ? [] : await changeRows(services, changeId);
  const itemsOf = keys && (await services.history.itemsIn(onPage, keys));
  const rows = await Promise.all(
    onPage.map((event) => (changeId === undefined ? rowsFor(services, event, itemsOf?.(event)) : step(event))),
  );
  const viewOf = (shown: number, id: string): Message =>
    historyView([...heading, ...rows.slice(0, shown).flat()], subject, { ...wanted, id }, shown < events.length);

  // With no button there is no need of a sheet, which would hold the value: it may be one that has been erased.
  if (heading.length + rows.length === 0 && wanted.previousId === null) return viewOf(0, "");

  // Next and Previous replace one message, so a page of long rows is a shorter page.
  let shown = rows.length;
  while (shown > 1 && !fits(viewOf(shown, newId("sheet")).blocks)) shown -= 1;
  const next = shown < events.length ? (events[shown - 1]?.seq ?? null) : null;
  return viewOf(shown, await interaction.keep({ ...wanted, next }));
}

function step(event: AuditEvent): HistoryRow[] {
  return UNSHOWN_EVENTS.includes(event.type) ? [] : [{ ...event, changeId: null }];
}

/** `own` is the change's items for the one value whose history this is. */
async function rowsFor(services: Needs<HistoryNeeds>, event: AuditEvent, own?: Item[]): Promise<HistoryRow[]> {
  const [whole] = event.type === "requested" && event.changeId ? await changeRows(services, event.changeId) : [];
  if (whole === undefined) return [own ? namingOnly(event, own) : event];
  // A change that shows no items, as an erasure that has been decided, withholds them here too.
  return own?.length && whole.items.length > 0 ? own.map((only) => ({ ...whole, only })) : [whole];
}

/** Nothing for a change whose author was never admitted, since a stranger's words are not shown. */
async function changeRows(services: Needs<HistoryNeeds>, changeId: string): Promise<Linked[]> {
  const change = await services.changes.get(changeId);
  return withLinks(services, change && change.ask.kind !== "withheld" && change.status !== "draft" ? [change] : []);
}
