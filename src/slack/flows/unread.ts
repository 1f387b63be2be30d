import type { Interaction } from "../interaction.ts";
import { present, say } from "../views/blocks.ts";
import { SHORTCUT } from "../views/ids.ts";
import { count } from "../views/words.ts";

/** A command is only what was typed. Whoever sent more with it must not believe that the rest was acted on. */
export async function reportUnread(interaction: Interaction, files: number, attachments: number): Promise<void> {
  if (files + attachments === 0 || (await interaction.check("read")).kind !== "granted") return;
  if (!(await interaction.services.buttonState.isFirstDelivery(`${interaction.delivery.key}:unread`))) return;
  const parts = present([files > 0 && count(files, "file"), attachments > 0 && count(attachments, "attachment")]);
  await interaction.reply(
    say(
      `⚠️ ${parts.join(" and ")} with your message could not be read here: a command is only the text that you type. ` +
        `For the values in an alert, choose *${SHORTCUT.name}* in the message's menu. For a list, use \`import\`.`,
    ),
  );
}
