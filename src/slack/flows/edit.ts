import { type Entry, isLive } from "../../core/domain/entry.ts";
import { resolveExpiry } from "../../core/domain/expiry.ts";
import { masked } from "../../core/domain/masks.ts";
import { problem } from "../../core/domain/parsed.ts";
import { oneLine } from "../../core/domain/text.ts";
import { shownEntry } from "../../features/browse/flow.ts";
import type { Interaction } from "../interaction.ts";
import type { FormReader } from "../parsing/forms.ts";
import { editChoiceModal, editModal } from "../views/edit.ts";
import { INPUTS } from "../views/ids.ts";
import { goneView, OUTDATED } from "../views/refusals.ts";
import { openModal } from "./modals.ts";

/** `id` is a change's id and the position of one of its values. */
export async function editResult(interaction: Interaction<"entryButtons">, id: string): Promise<void> {
  const [changeId = "", position] = id.split(":");
  const entry = await interaction.services.entryButtons.entryAt(changeId, Number(position));
  await (entry ? openEditForm(interaction, entry) : interaction.interrupt(OUTDATED));
}

export async function editShown(interaction: Interaction<"entryButtons">, id: string): Promise<void> {
  const entry = await shownEntry(interaction, id);
  if (entry) await openEditForm(interaction, entry);
}

/** A page of entries has one Edit button, which asks which of them is meant. */
export async function editOnPage(interaction: Interaction<"entryButtons">, sheetId: string): Promise<void> {
  const page = await interaction.recall<{ entries: Entry[] }>(sheetId);
  if (page === undefined) return;
  const choices = page.entries
    .map((entry, index) => ({ entry, id: `${sheetId}:${index}` }))
    .filter(({ entry }) => isLive(entry, interaction.now));
  const [first, second] = choices;
  if (second) await openModal(interaction, "change", "edit", editChoiceModal(choices));
  else await (first ? openEditForm(interaction, first.entry) : interaction.interrupt(OUTDATED));
}

async function openEditForm(interaction: Interaction<"entryButtons">, entry: Entry): Promise<void> {
  const { services, viewing } = interaction;
  if (!isLive(entry, viewing.now) || (await services.entryButtons.isGone(entry))) {
    if (await interaction.begin("change", "edit")) await interaction.reply(goneView(viewing.prefix));
    return;
  }
  const metadata = { origin: interaction.place, sheetId: await interaction.keep({ entry }) };
  await openModal(interaction, "change", "edit", editModal(entry, metadata, viewing));
}

export async function submitEdit(
  interaction: Interaction<"entryButtons">,
  form: FormReader,
  sheetId: string,
): Promise<void> {
  const { services, now } = interaction;
  const entry = (await interaction.recall<{ entry: Entry }>(sheetId))?.entry;
  if (entry === undefined) return;
  // The Hub takes descriptions that the form would not, so one that is left as it was is not checked.
  const keepsText = oneLine(form.text(INPUTS.description)) === oneLine(masked(entry.description ?? ""));
  const [typed, text] = [form.newExpiry(now), keepsText ? entry.description : form.description()];
  if (typed === undefined || text === undefined) return;
  // The form's choices are lengths and instants, which need no time zone.
  const expiry = typed && form.check(INPUTS.expiry, resolveExpiry(typed, "UTC", now));
  if (expiry === undefined) return;
  const keepsEnd = expiry === null || (expiry.kind === "never" && entry.expiresAt === null);
  if (keepsText && keepsEnd) return form.check(INPUTS.expiry, problem("Change the expiry or the description."));
  const edit = { expiry: keepsEnd ? null : expiry, description: text };
  if ((await services.entryButtons.edit(interaction.asker, entry, edit)) === "gone")
    await interaction.interrupt(goneView(interaction.viewing.prefix));
}
