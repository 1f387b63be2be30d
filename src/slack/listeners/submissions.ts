import type { App } from "@slack/bolt";
import { digestOf } from "../../core/ids.ts";
import { SUBMISSIONS } from "../flows/submissions.ts";
import { Interaction } from "../interaction.ts";
import { FormReader, readMetadata } from "../parsing/forms.ts";
import type { Services } from "../services.ts";

export function listenForSubmissions(app: App, services: Services): void {
  const flows = new Map(Object.entries(SUBMISSIONS));
  app.view(/./, async ({ body, view, ack }) => {
    const flow = flows.get(view.callback_id);
    if (flow === undefined) return;
    return new Interaction<keyof Services>(services, {
      kind: "submission",
      key: digestOf([view.id, "trigger_id" in body && body.trigger_id, body.user.id, view.state.values]),
      place: { userId: body.user.id, channel: null, thread: null, responseUrl: null },
      ack: (response) => (response && "response_action" in response ? ack(response) : ack()),
    }).run(async (interaction) => {
      const { origin, sheetId } = readMetadata(view.private_metadata);
      interaction.place = { ...origin, userId: body.user.id };
      const form = new FormReader(view.state.values, view.blocks);
      await flow(interaction, { form, modalId: view.id, sheetId });
      if (Object.keys(form.errors).length > 0)
        await interaction.ack({ response_action: "errors", errors: form.errors });
    });
  });
}
