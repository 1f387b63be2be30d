import { problem } from "../../core/domain/parsed.ts";
import { parseDescription } from "../../core/domain/text.ts";
import { changeColumns, previewImport } from "../../features/files/import-flow.ts";
import { type LookupNeeds, lookUp } from "../../features/lookup/flow.ts";
import { submitOrderId, submitUnblock } from "../../features/lookup/orders.ts";
import { CHECKING, orderNote, type PickNeeds, type PickSheet } from "../../features/lookup/pick.ts";
import type { Interaction } from "../interaction.ts";
import type { FormReader } from "../parsing/forms.ts";
import { present } from "../views/blocks.ts";
import { INPUTS, type ModalId } from "../views/ids.ts";
import { requestChange } from "./changes.ts";
import { submitEdit } from "./edit.ts";
import { submitReason } from "./reasons.ts";

export interface Submitted {
  form: FormReader;
  modalId: string;
  sheetId: string | undefined;
}

type SubmissionNeeds =
  LookupNeeds | PickNeeds | "entryButtons" | "decisions" | "intake" | "imports" | "files" | "settings";

/** Each acts only on a form with no errors. The listener shows those that the form has collected. */
export const SUBMISSIONS: Record<
  ModalId,
  (interaction: Interaction<SubmissionNeeds>, submitted: Submitted) => Promise<void>
> = {
  async add(interaction, { form }) {
    const [destination, values, expiry, description] = [
      form.destination(),
      form.values(),
      form.expiry(interaction.now),
      form.description(),
    ];
    if (!destination || !values || !expiry || description === undefined) return;
    const obstacle = values.map((value) => interaction.services.catalog.obstacleTo(destination, value)).find(Boolean);
    if (obstacle) return form.check(INPUTS.values, problem(obstacle));
    await requestChange(interaction, { values, ask: { kind: "add", destination, expiry, description } });
  },

  async remove(interaction, { form }) {
    const [scope, values, reason] = [form.destination(), form.values(), form.description()];
    if (scope === undefined || !values || reason === undefined) return;
    await requestChange(interaction, {
      values,
      ask: { kind: "remove", role: scope?.role ?? null, listName: scope?.name ?? null, reason },
    });
  },

  async pick(interaction, { form, sheetId = "" }) {
    const [picks, expiry, typed] = [form.picks(), form.expiry(interaction.now), form.description()];
    if (!picks || !expiry || typed === undefined) return;
    const sheet = await interaction.recall<PickSheet>(sheetId);
    if (sheet === undefined) return;
    const unnamed = sheet.orderIds.filter((id) => !typed?.includes(id)).map((id) => ({ id }));
    const description = form.check(
      INPUTS.description,
      parseDescription(present([orderNote(unnamed), typed]).join(": ")),
    );
    if (description === undefined) return;
    const values = sheet.values.filter((_, position) => picks.includes(position));
    const { signalOrderId, signalOrderIds } = sheet;
    await requestChange(interaction, {
      values,
      ask: { kind: "add", destination: { role: "block" }, expiry, description, signalOrderId, signalOrderIds },
    });
  },

  async lookup(interaction, { form, modalId }) {
    const queries = form.queries();
    if (!queries) return;
    interaction.keepModal(modalId, CHECKING);
    await lookUp(interaction, queries);
  },

  async import(interaction, { form }) {
    const [file, destination, expiry, description] = [
      form.file(),
      form.destination(),
      form.expiry(interaction.now),
      form.description(),
    ];
    if (!file || !destination || !expiry || description === undefined) return;
    await previewImport(interaction, { file, destination, field: form.field() ?? undefined, expiry, description });
  },

  edit: (interaction, { form, sheetId = "" }) => submitEdit(interaction, form, sheetId),
  reason: (interaction, { form, sheetId = "" }) => submitReason(interaction, form, sheetId),
  block_order: (interaction, { form, modalId }) => submitOrderId(interaction, "block", form, modalId),
  unblock_order: (interaction, { form, modalId }) => submitOrderId(interaction, "unblock", form, modalId),
  unblock_pick: (interaction, { form, sheetId = "" }) => submitUnblock(interaction, form, sheetId),
  import_columns: (interaction, { form, sheetId = "" }) => changeColumns(interaction, form, sheetId),
};
