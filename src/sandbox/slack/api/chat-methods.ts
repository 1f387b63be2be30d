import { z } from "zod";
import { type MessageContent, messageContent } from "../block-kit/surfaces.ts";
import { APP, type Channel, type Directory } from "../directory.ts";
import type { Message, MessageAddress } from "../messages.ts";
import { parseOrRefuse, Refusal } from "../refusal.ts";
import { type Wire, wireMessage } from "../wire.ts";
import type { Workspace } from "../workspace.ts";
import { type Method, method } from "./method.ts";

const MAX_UPDATE_TEXT = 4000;
/** Slack does not document this limit. Refusals are reported from about here. */
const MAX_BLOCKS_JSON = 11_000;

const post = z.looseObject({ channel: z.string().min(1), thread_ts: z.string().optional() });
const ephemeralPost = post.extend({ user: z.string() });
const update = z.looseObject({ channel: z.string(), ts: z.string() });
const permalink = z.object({ channel: z.string(), message_ts: z.string() });

export function parseContent(args: Wire): MessageContent {
  if (JSON.stringify(args.blocks ?? []).length > MAX_BLOCKS_JSON) {
    throw new Refusal("msg_blocks_too_long", [`blocks are over ${MAX_BLOCKS_JSON} characters of JSON`]);
  }
  return parseOrRefuse(messageContent, args, args.text || args.blocks ? "invalid_blocks" : "no_text");
}

/** A user id in place of a channel means the bot's direct messages with that user. */
function destination(directory: Directory, id: string): Channel {
  return directory.writableChannel(directory.people.has(id) ? directory.openDm(id) : id);
}

function existingMessage({ directory, messages }: Workspace, address: MessageAddress): Message {
  directory.visibleChannel(address.channel);
  const message = messages.findLasting(address);
  if (!message) throw new Refusal("message_not_found");
  return message;
}

function hasRichText({ blocks }: MessageContent): boolean {
  return blocks.some(({ type }) => type === "rich_text");
}

export const chatMethods: Record<string, Method> = {
  "chat.postMessage": method("chat:write", post, (workspace, args) => {
    const content = parseContent(args);
    const channel = destination(workspace.directory, args.channel).id;
    const message = workspace.messages.add({ ...content, channel, user: APP.botUserId, threadTs: args.thread_ts });
    return { channel, ts: message.ts, message: wireMessage(message, workspace) };
  }),

  "chat.postEphemeral": method("chat:write", ephemeralPost, ({ directory, messages }, args) => {
    const content = parseContent(args);
    const { id: channel, members } = destination(directory, args.channel);
    const person = directory.people.get(args.user);
    if (!person || person.deleted || members?.includes(person.id) === false) throw new Refusal("user_not_in_channel");
    const placement = { channel, threadTs: args.thread_ts, visibleTo: person.id };
    return { message_ts: messages.add({ ...content, ...placement, user: APP.botUserId }).ts };
  }),

  "chat.update": method("chat:write", update, (workspace, args) => {
    const content = parseContent(args);
    if (content.text.length > MAX_UPDATE_TEXT) {
      throw new Refusal("msg_too_long", [`text is over ${MAX_UPDATE_TEXT} characters`]);
    }
    const message = existingMessage(workspace, args);
    if (!message.fromBot) throw new Refusal("cant_update_message");
    if (workspace.directory.visibleChannel(message.channel).archived) throw new Refusal("is_inactive");
    workspace.directory.writableChannel(message.channel);
    if (hasRichText(message) && content.blocks.length > 0 && !hasRichText(content)) throw new Refusal("block_mismatch");
    workspace.messages.edit(message, content);
    return { channel: message.channel, ts: message.ts, text: message.text, message: wireMessage(message, workspace) };
  }),

  "chat.getPermalink": method(null, permalink, (workspace, { channel, message_ts }) => {
    const { ts, threadTs } = existingMessage(workspace, { channel, ts: message_ts });
    const thread = threadTs === null ? "" : `?thread_ts=${threadTs}&cid=${channel}`;
    return { channel, permalink: `${workspace.origin}/archives/${channel}/p${ts.replace(".", "")}${thread}` };
  }),
};
