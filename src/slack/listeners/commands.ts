import type { App } from "@slack/bolt";
import { digestOf } from "../../core/ids.ts";
import { runCommand } from "../flows/commands.ts";
import { Interaction } from "../interaction.ts";
import { COMMANDS } from "../manifest.ts";
import type { Services } from "../services.ts";

export function listenForCommands(app: App, services: Services): void {
  const names = new Map(
    Object.keys(COMMANDS).map((name) => [`/${services.settings.FRAUDLIST_COMMAND_PREFIX}${name}`, name]),
  );
  app.command(/./, async ({ command, ack }) => {
    const name = names.get(command.command);
    if (name === undefined) return;
    const {
      trigger_id: triggerId,
      user_id: userId,
      channel_id: channel,
      response_url: responseUrl,
      text = "",
    } = command;
    return new Interaction<keyof Services>(services, {
      kind: "command",
      key: digestOf([triggerId, userId, name, text]),
      place: { userId, channel, thread: null, responseUrl },
      triggerId,
      ack: (message) => ack(message && "text" in message ? message : undefined),
    }).run((interaction) => runCommand(interaction, name === "fraudlist" ? text : `${name} ${text}`));
  });
}
