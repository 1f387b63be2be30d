import type { Entry } from "../../core/domain/entry.ts";
import type { Filter } from "../../core/domain/filter.ts";
import { catalogGap } from "../../core/domain/finding.ts";
import { parseFilters, parseSearch } from "../../core/input/filters.ts";
import { deleteEntry } from "../../slack/flows/changes.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { Services } from "../../slack/services.ts";
import type { Message } from "../../slack/views/blocks.ts";
import { usageOf } from "../../slack/views/help.ts";
import { noPartsView, OUTDATED, problemView } from "../../slack/views/refusals.ts";
import type { Lookup } from "../lookup/view.ts";
import { type Position, START } from "./entry-pager.ts";
import { entriesThatFit, entriesView, listsView } from "./view.ts";

/** A page that has been shown. Each names the one before it, so Previous needs no backward cursor from the gateway. */
export interface PageSheet<Subject, Cursor> {
  subject: Subject;
  cursor: Cursor;
  next: Cursor | null;
  previousId: string | null;
  number: number;
}

export type Wanted<Subject, Cursor> = Omit<PageSheet<Subject, Cursor>, "next">;
type Pager<Name extends keyof Services, Subject, Cursor> = (
  interaction: Interaction<Name>,
  wanted: Wanted<Subject, Cursor>,
) => Promise<Message>;

export async function listEntries(
  interaction: Interaction<"browser">,
  verb: "list" | "search",
  text: string,
): Promise<void> {
  const person = await interaction.begin("read", verb);
  if (!person) return;
  const filter = (verb === "search" ? parseSearch : parseFilters)(text, person, interaction.now);
  if (!filter.ok) return interaction.reply(problemView(filter.problem, usageOf(verb, interaction.viewing.prefix)));
  await interaction.reply(
    await entriesPage(interaction, { subject: filter.value, cursor: START, previousId: null, number: 1 }),
  );
}

/** Previous carries the id of the page to show again; Next carries that of the page to go on from. */
export async function turnPage<Name extends keyof Services, Subject, Cursor>(
  interaction: Interaction<NoInfer<Name>>,
  pager: Pager<Name, Subject, Cursor>,
  direction: "previous" | "next",
  id: string,
): Promise<void> {
  const sheet = (await interaction.begin("read", "page")) && (await interaction.recall<PageSheet<Subject, Cursor>>(id));
  if (!sheet) return;
  const { subject, next, number } = sheet;
  const wanted =
    direction === "next" && next !== null ? { subject, cursor: next, previousId: id, number: number + 1 } : sheet;
  await interaction.replace(await pager(interaction, wanted));
}

export async function entriesPage(
  interaction: Interaction<"browser">,
  wanted: Wanted<Filter, Position>,
): Promise<Message> {
  const { browser } = interaction.services;
  const viewing = await interaction.ownViewing();
  if (await probesParts(interaction, wanted.subject)) return noPartsView(viewing.prefix);
  const full = await browser.page(wanted.subject, wanted.cursor);
  if (!full.ok) return problemView(full.problem);
  // Next and Previous replace one message, so a page of long entries is read again as a shorter page.
  const room = entriesThatFit(full.value, wanted.subject, viewing);
  const page = room < full.value.entries.length ? await browser.page(wanted.subject, wanted.cursor, room) : full;
  if (!page.ok) return problemView(page.problem);
  const id = await interaction.keep({ ...wanted, next: page.value.next, entries: page.value.entries });
  return entriesView(page.value, wanted.subject, { ...wanted, id }, viewing);
}

/** Even with every value masked, whether anything matches would give one away a letter at a time. */
export async function probesParts(interaction: Interaction, { text, contains }: Filter): Promise<boolean> {
  return Boolean(text || contains) && interaction.isMasked();
}

/** `id` names a stored page and one of its entries, or a stored lookup, one of its answers and one of those entries. */
export async function shownEntry(interaction: Interaction, id: string): Promise<Entry | undefined> {
  const [sheetId = "", first, second] = id.split(":");
  const sheet = await interaction.recall<{ entries: Entry[] } | Lookup>(sheetId);
  if (sheet === undefined) return undefined;
  const entry =
    "entries" in sheet ? sheet.entries[Number(first)] : sheet.answers[Number(first)]?.entries[Number(second)];
  if (entry === undefined) await interaction.interrupt(OUTDATED);
  return entry;
}

export async function deleteShown(interaction: Interaction<"entryButtons">, id: string): Promise<void> {
  const entry = await shownEntry(interaction, id);
  if (entry) await deleteEntry(interaction, entry);
}

export async function showLists(interaction: Interaction<"catalog">): Promise<void> {
  if (!(await interaction.begin("read", "lists"))) return;
  const { catalog } = interaction.services;
  const failure = await catalog.tryLoad({ fresh: true });
  await interaction.reply(listsView(catalog.known(), catalog.unsupported(), failure ? [catalogGap(failure)] : []));
}
