import type { App } from "@slack/bolt";
import { z } from "zod";
import { refreshHome } from "../../features/home/flow.ts";
import { runCommand } from "../flows/commands.ts";
import { reportUnread } from "../flows/unread.ts";
import { type Delivery, Interaction } from "../interaction.ts";
import type { Services } from "../services.ts";

/** Matches only a new message from a person: not a bot's, not an edit, not a notice that someone joined. */
const personsMessage = z.object({
  user: z.string(),
  channel: z.string(),
  ts: z.string(),
  thread_ts: z.string().optional(),
  text: z.string().default(""),
  files: z.array(z.unknown()).nullish(),
  attachments: z.array(z.unknown()).nullish(),
  blocks: z.array(z.object({ type: z.string() })).nullish(),
  subtype: z.enum(["thread_broadcast", "file_share"]).nullish(),
  bot_id: z.null().optional(),
  edited: z.null().optional(),
});

const LEADING_MENTION = /^\s*<@(\w+)(?:\|[^>]*)?>[\s,:]*/;

export function listenForEvents(app: App, services: Services): void {
  app.event("app_mention", ({ event, context }) => onMessage(services, event, context.ack, false));
  app.event("message", async ({ event, context }) => {
    if (event.channel_type === "im") await onMessage(services, event, context.ack, true);
  });
  app.event("app_home_opened", async ({ event, body }) => {
    const place = { userId: event.user, channel: null, thread: null, responseUrl: null };
    // Bolt has acknowledged it already.
    const delivery: Delivery = { kind: "home", key: body.event_id, place, ack: async () => {} };
    if (event.tab === "home") await new Interaction<keyof Services>(services, delivery).run(refreshHome);
  });
}

async function onMessage(services: Services, event: unknown, ack: Delivery["ack"], isDirect: boolean): Promise<void> {
  const { data } = personsMessage.safeParse(event);
  if (data === undefined) return;
  const { user, channel, ts, thread_ts, text } = data;
  const place = { userId: user, channel, thread: thread_ts ?? ts, threadIsNew: !thread_ts, responseUrl: null };
  // Keyed on the message, which a retry shares, and which can arrive both as a mention and as a direct message.
  await new Interaction<keyof Services>(services, {
    kind: "message",
    key: `${channel}:${ts}`,
    place,
    ack: () => ack(),
  }).run(async (interaction) => {
    // The bot's own upload comes back with no bot_id.
    if (data.subtype === "file_share" && user === (await services.workspace.identity()).botUserId) return;
    const [mention, addressee] = LEADING_MENTION.exec(text) ?? [];
    // "Don't @bot block …" and "@colleague block … with @bot" speak of the bot, not to it.
    const hasOtherMention = mention !== undefined && text.includes("<@", mention.length);
    const isToBot =
      mention === undefined
        ? isDirect
        : !hasOtherMention || addressee === (await services.workspace.identity()).botUserId;
    await runCommand(interaction, isToBot ? text.slice(mention?.length) : "help");
    const tables = data.blocks?.filter(({ type }) => type === "table") ?? [];
    await reportUnread(interaction, data.files?.length ?? 0, (data.attachments?.length ?? 0) + tables.length);
  });
}
