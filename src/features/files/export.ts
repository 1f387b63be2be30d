import { csvParts, ENTRY_COLUMNS, entryCells } from "../../core/csv/export.ts";
import { withSpool } from "../../core/csv/spool.ts";
import type { Person } from "../../core/domain/actor.ts";
import { personEvent } from "../../core/domain/audit.ts";
import { describeFailure, failureOf } from "../../core/domain/failure.ts";
import { parseFilters } from "../../core/input/filters.ts";
import { type Visibility, WHOLE } from "../../core/masking/masked-records.ts";
import type { Posted } from "../../slack/api/messenger.ts";
import { sendFile } from "../../slack/flows/direct-files.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { say } from "../../slack/views/blocks.ts";
import { usageOf } from "../../slack/views/help.ts";
import { noPartsView, problemView } from "../../slack/views/refusals.ts";
import { count } from "../../slack/views/words.ts";
import { type PageSheet, probesParts } from "../browse/flow.ts";
import { filterText, unsupportedText } from "../browse/view.ts";
import { type HistoryNeeds, readSubject, type StoredSubject, subjectIn } from "../history/flow.ts";
import type { HistoryRequest } from "../history/request.ts";
import { type HistorySubject, subjectText } from "../history/view.ts";
import { EVENT_COLUMNS, eventRows } from "./columns/reports.ts";

const PROGRESS_EVERY_MS = 3_000;

const STARTED = say("⏳ Exporting. The file will come as a direct message.");
const IN_LINE = say("⏳ Exporting. Yours is in line behind other people's, and will come as a direct message.");
const ONE_AT_A_TIME = say("⏳ Your last export is still being made. Wait for its file, then ask again.");

type ExportNeeds = "files" | "exports";

interface Export {
  subject: "entries" | "history";
  /** What was asked for, for the audit trail. */
  scope: string;
  columns: string[];
  pages(visibility: Visibility): AsyncIterable<string[][]>;
  caveat?: string;
}

export async function exportEntries(
  interaction: Interaction<"browser" | "catalog" | ExportNeeds>,
  filters: string,
): Promise<void> {
  const person = await interaction.begin("read", "export");
  if (!person) return;
  const { browser, catalog } = interaction.services;
  const filter = parseFilters(filters, person, interaction.now);
  if (!filter.ok) return interaction.reply(problemView(filter.problem, usageOf("export", interaction.viewing.prefix)));
  if (await probesParts(interaction, filter.value)) return interaction.reply(noPartsView(interaction.viewing.prefix));
  const selected = await browser.select(filter.value);
  if (!selected.ok) return interaction.reply(problemView(selected.problem));
  const { sources, gaps } = selected.value;
  const pages = async function* (visibility: Visibility): AsyncGenerator<string[][]> {
    for await (const entries of browser.all(sources, filter.value)) yield (await visibility(entries)).map(entryCells);
  };
  // A file that silently lacked a list would be taken for the whole.
  const unsupported = catalog.unsupported();
  const job: Export = {
    subject: "entries",
    scope: filterText(filter.value),
    columns: ENTRY_COLUMNS,
    pages,
    caveat: unsupported.length > 0 ? unsupportedText(unsupported) : undefined,
  };
  const failure = gaps[0]?.failure ?? (await send(interaction, person, job).then(() => null, failureOf));
  if (failure)
    await interaction.reply(
      problemView(`Could not check every list, so no file was made. ${describeFailure(failure)}`),
    );
}

export async function exportHistory(
  interaction: Interaction<HistoryNeeds | ExportNeeds>,
  request: HistoryRequest,
): Promise<void> {
  const person = await interaction.begin("read", "export");
  const subject = person && (await readSubject(interaction, person, request));
  if (person && subject) await sendHistory(interaction, person, subject);
}

export async function exportShownHistory(
  interaction: Interaction<"history" | ExportNeeds>,
  sheetId: string,
): Promise<void> {
  const sheet = await interaction.recall<PageSheet<StoredSubject, number>>(sheetId);
  const person = sheet && (await interaction.begin("read", "export"));
  if (sheet && person) await sendHistory(interaction, person, subjectIn(sheet.subject));
}

function sendHistory(
  interaction: Interaction<"history" | ExportNeeds>,
  person: Person,
  subject: HistorySubject,
): Promise<void> {
  const pages = async function* (visibility: Visibility): AsyncGenerator<string[][]> {
    for await (const events of interaction.services.history.all(subject))
      yield (await visibility(events)).flatMap(eventRows);
  };
  return send(interaction, person, {
    subject: "history",
    scope: subjectText(subject),
    columns: EVENT_COLUMNS,
    pages,
  });
}

function send(interaction: Interaction<ExportNeeds>, person: Person, job: Export): Promise<void> {
  const { exports: queue } = interaction.services;
  if (queue.has(person.id)) return interaction.reply(ONE_AT_A_TIME);
  return queue.run(
    person.id,
    (mustWait) => interaction.reply(mustWait ? IN_LINE : STARTED),
    () => writeAndUpload(interaction, person, job),
  );
}

async function writeAndUpload(
  interaction: Interaction<ExportNeeds>,
  person: Person,
  { subject, scope, columns, pages, caveat = "" }: Export,
): Promise<void> {
  const { messenger, masking, recordEvent, log, erased } = interaction.services;
  const visibility = await masking.visibilityOfPerson(person.id);
  let rows = 0;
  let progress: Posted | undefined;
  let reportedAt = performance.now();
  const report = async (text: string): Promise<void> => {
    reportedAt = performance.now();
    try {
      if (progress) await messenger.update(progress, say(text));
      else progress = await messenger.direct(person.id, say(text));
    } catch (error) {
      log.warn({ err: error }, "cannot show an export's progress");
    }
  };
  const counted = async function* (): AsyncGenerator<string[][]> {
    try {
      for await (const page of pages(visibility)) {
        rows += page.length;
        yield page;
        if (performance.now() - reportedAt > PROGRESS_EVERY_MS)
          await report(`⏳ Exporting: ${count(rows, "row")} so far…`);
      }
    } finally {
      if (progress) await report(`Read ${count(rows, "row")}.`);
    }
  };

  await withSpool(csvParts(columns, counted()), async (content) => {
    await interaction.assertNotOvertaken(content.lines());
    const { now } = interaction;
    // People export a value's history to check that it has been erased.
    const note = `${subject}, ${count(rows, "row")}${scope && `: ${await erased.redactWords(scope, 0)}`}`;
    await recordEvent(personEvent("exported", { at: now, actorId: person.id, actorEmail: person.email, note }));
    const name = `fraudlist-${subject}-${new Date(now).toISOString().slice(0, 10)}.csv`;
    const comment = `Your export: ${count(rows, "row")}${visibility === WHOLE ? "" : ", with values masked"}. ${caveat}`;
    await sendFile(interaction, { name, content, comment: comment.trim() });
  });
}
