// A reason is added after the request or the rejection, so that neither has to wait for a form.
import { problem } from "../../core/domain/parsed.ts";
import type { Interaction } from "../interaction.ts";
import type { FormReader } from "../parsing/forms.ts";
import { reasonModal } from "../views/forms.ts";
import { INPUTS } from "../views/ids.ts";
import { objectionView } from "../views/refusals.ts";
import { openModal } from "./modals.ts";

export async function openReasonForm(interaction: Interaction<"decisions">, changeId: string): Promise<void> {
  const { services, place, viewing } = interaction;
  const objection = await services.decisions.objectionToReason(changeId, place.userId);
  if (objection) {
    if (await interaction.begin("change", "add a reason"))
      await interaction.reply(objectionView(objection, viewing.prefix));
    return;
  }
  const sheetId = await interaction.keep({ changeId });
  await openModal(interaction, "change", "add a reason", reasonModal({ origin: place, sheetId }));
}

export async function submitReason(
  interaction: Interaction<"decisions">,
  form: FormReader,
  sheetId: string,
): Promise<void> {
  const reason = form.description();
  if (reason === null) return form.check(INPUTS.description, problem("Write the reason."));
  const sheet = reason && (await interaction.recall<{ changeId: string }>(sheetId));
  if (!reason || !sheet) return;
  const objection = await interaction.services.decisions.addReason(sheet.changeId, interaction.asker, reason);
  if (objection) await interaction.interrupt(objectionView(objection, interaction.viewing.prefix));
}
