import type { App, MessageShortcut } from "@slack/bolt";
import { z } from "zod";
import { checkMessage } from "../../features/lookup/shortcut.ts";
import { Interaction } from "../interaction.ts";
import type { Services } from "../services.ts";
import { SHORTCUT } from "../views/ids.ts";

export function listenForShortcut(app: App, services: Services): void {
  app.shortcut<MessageShortcut>(SHORTCUT.callbackId, ({ shortcut, ack }) => {
    const { user, channel, message, response_url: responseUrl, trigger_id: triggerId } = shortcut;
    const parent = z.string().safeParse(message.thread_ts).data;
    return new Interaction<keyof Services>(services, {
      kind: "shortcut",
      key: triggerId,
      place: { userId: user.id, channel: channel.id, thread: parent ?? message.ts, threadIsNew: !parent, responseUrl },
      triggerId,
      ack: () => ack(),
    }).run((interaction) => checkMessage(interaction, message));
  });
}
