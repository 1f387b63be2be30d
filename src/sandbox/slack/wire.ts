import { APP, type Directory, dmOwner, TEAM } from "./directory.ts";
import { describeState } from "./inputs.ts";
import type { Message } from "./messages.ts";
import type { View } from "./views.ts";
import type { Workspace } from "./workspace.ts";

/** A JSON object in Slack's own shape. */
export type Wire = Record<string, unknown>;

const OTHER_BOT_ID = "B0INTEGRATION";

function authorOf(message: Message, directory: Directory): Wire {
  if (message.user === null) return { subtype: "bot_message", bot_id: OTHER_BOT_ID, username: message.botName };
  // The bot's own upload has no bot_id, so only its user tells it from a person's.
  if (message.fromBot && message.files.length > 0) return { subtype: "file_share", user: message.user };
  if (message.fromBot) return { user: message.user, team: TEAM.id, bot_id: APP.botId, app_id: APP.id };
  const person = directory.people.get(message.user);
  return { user: message.user, team: person?.teamId ?? TEAM.id, ...(person?.bot && { bot_id: OTHER_BOT_ID }) };
}

export function wireMessage(message: Message, { directory, files, messages }: Workspace): Wire {
  const replies = messages.repliesTo(message).filter(({ visibleTo }) => visibleTo === null);
  return {
    type: "message",
    ...authorOf(message, directory),
    ts: message.ts,
    text: message.text,
    ...(message.threadTs !== null && { thread_ts: message.threadTs }),
    // A message with replies names itself as its thread.
    ...(replies.length > 0 && { thread_ts: message.ts, reply_count: replies.length }),
    ...(message.blocks.length > 0 && { blocks: message.blocks }),
    ...(message.attachments.length > 0 && { attachments: message.attachments }),
    ...(message.files.length > 0 && { files: message.files.map((file) => files.describe(file)) }),
    ...(message.edits > 0 && { edited: { user: message.user, ts: messages.nextTs() } }),
  };
}

export function wireView(view: View, { files }: Workspace): Wire {
  const { owner: _owner, errors: _errors, entries, rootId, previousId, ...content } = view;
  return {
    ...content,
    team_id: TEAM.id,
    app_id: APP.id,
    app_installed_team_id: TEAM.id,
    bot_id: APP.botId,
    root_view_id: rootId,
    previous_view_id: previousId,
    state: describeState(view.blocks, entries, files),
  };
}

/** Payloads hide the names of private conversations. */
export function wireChannel(id: string, directory: Directory): { id: string; name: string } {
  const channel = directory.channels.get(id);
  if (!channel || dmOwner(id)) return { id, name: "directmessage" };
  return { id, name: channel.private ? "privategroup" : channel.name };
}
