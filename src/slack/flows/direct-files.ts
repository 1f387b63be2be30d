import type { Upload } from "../api/file-transfer.ts";
import { persistently, refusalOf } from "../api/web.ts";
import type { Interaction } from "../interaction.ts";
import { problemView } from "../views/refusals.ts";

/** Sends the person a file. Slack has no ephemeral files, so it is a direct message. */
export async function sendFile(interaction: Interaction, upload: Upload, beforeItShows?: () => void): Promise<void> {
  const { files, messenger } = interaction.services;
  try {
    await persistently(interaction.services.clock, async () => {
      const channel = await messenger.directChannel(interaction.place.userId);
      const file = await files.store(upload);
      beforeItShows?.();
      await files.share(file, channel);
    });
  } catch (error) {
    const refusal = refusalOf(error);
    if (refusal === undefined) throw error;
    const cause = refusal === "missing_scope" ? "the app lacks the files:write or im:write scope" : refusal;
    await interaction.reply(problemView(`Slack refused the file: ${cause}.`));
  }
}
