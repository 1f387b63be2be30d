import { maskCardNumbers } from "../../domain/card-numbers.ts";
import { resolveExpiry, type TypedExpiry } from "../../domain/expiry.ts";
import { ok, type Parsed } from "../../domain/parsed.ts";
import { oneLine } from "../../domain/text.ts";
import { toCsv } from "../../files/export.ts";
import { SKIPPED_COLUMNS } from "../../files/reports.ts";
import type { ImportOptions } from "../../files/types.ts";
import { persistently } from "../api/web.ts";
import type { UploadedFile } from "../parsing/forms.ts";
import { say } from "../views/blocks.ts";
import { countsText, type Preview, previewView } from "../views/import.ts";
import { problemView, refusedView } from "../views/refusals.ts";
import { sendFile } from "./direct-files.ts";
import type { Interaction } from "./interaction.ts";

export interface ImportRequest extends Pick<ImportOptions, "destination" | "field" | "description"> {
  file: UploadedFile;
  expiry: TypedExpiry;
}

const GONE = "That preview has been imported or cancelled already, or is over a day old.";

export async function previewImport(
  interaction: Interaction<"imports" | "files" | "settings">,
  request: ImportRequest,
): Promise<void> {
  const person = await interaction.begin("change", "import");
  if (!person) return;
  await interaction.reply(say("⏳ Reading your file. The preview will come as a direct message."));
  const preview = await stage(interaction, request, person.timeZone);
  const { messenger } = interaction.services;
  const view = preview.ok ? previewView(preview.value) : problemView(preview.problem);
  await persistently(() => messenger.direct(person.id, view));
  if (!preview.ok || preview.value.plan.skipped.length === 0) return;
  const rows = preview.value.plan.skipped.map(({ row, value, reason }) => [String(row), value, reason]);
  await sendFile(interaction, {
    name: "skipped-rows.csv",
    content: await toCsv(SKIPPED_COLUMNS, [rows]),
    comment: "The skipped rows.",
  });
}

/** Stores exactly what the preview shows, so that Import needs neither the file nor this replica. */
async function stage(
  interaction: Interaction<"imports" | "files" | "settings">,
  { file, ...defaults }: ImportRequest,
  timeZone: string,
): Promise<Parsed<Preview>> {
  const { services, asker, now } = interaction;
  const expiry = resolveExpiry(defaults.expiry, timeZone, now);
  if (!expiry.ok) return expiry;
  const bytes = await persistently(() => services.files.download(file));
  if (!bytes.ok) return bytes;
  // The readers of spreadsheets and code pages are large, and most days nobody imports.
  const { readImport } = await import("../../files/import.ts");
  const read = await readImport(bytes.value, { ...defaults, expiry: expiry.value, timeZone, now });
  if (!read.ok) return read;
  const plan = await services.imports.plan(read.value);
  if (!plan.ok) return plan;

  const { items, counts } = plan.value;
  const fileName = maskCardNumbers(oneLine(file.name ?? "a file"));
  const ask = { kind: "import", fileName, standing: `At the preview: ${countsText(counts)}` } as const;
  const draft = items.length > 0 ? await services.imports.stage({ ...asker, ask, items }) : null;
  const callsPerSecond = services.settings.SOLIDGATE_RATE_LIMIT;
  return ok({ fileName, reading: read.value.reading, plan: plan.value, draftId: draft?.id ?? null, callsPerSecond });
}

export async function startImport(interaction: Interaction<"imports">, draftId: string): Promise<void> {
  const isStarted = await interaction.services.imports.start(draftId, interaction.place.userId);
  await interaction.ack();
  if (!(await interaction.isFirstDelivery())) return;
  if (isStarted)
    await interaction.replace(say(`📥 Your import is recorded as change ${draftId}. Its card shows where it stands.`));
  else await interaction.reply(refusedView(GONE));
}

export async function cancelImport(interaction: Interaction<"imports">, draftId: string): Promise<void> {
  await interaction.ack();
  if (!(await interaction.isFirstDelivery())) return;
  if (await interaction.services.imports.cancel(draftId, interaction.place.userId))
    await interaction.replace(refusedView("The import is cancelled."));
  else await interaction.reply(refusedView(GONE));
}
