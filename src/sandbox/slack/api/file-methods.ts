import { z } from "zod";
import type { MessageContent } from "../block-kit/surfaces.ts";
import { APP, type Directory } from "../directory.ts";
import { Refusal } from "../refusal.ts";
import { parseContent } from "./chat-methods.ts";
import { type Method, method } from "./method.ts";

const begin = z.object({ filename: z.string().min(1), length: z.coerce.number().int().positive() });
const complete = z.object({
  files: z.array(z.object({ id: z.string() })).min(1),
  channel_id: z
    .string()
    .regex(/^[CGD]/, "must be a channel's id, not a user's")
    .optional(),
  thread_ts: z.string().optional(),
  initial_comment: z.string().optional(),
  blocks: z.unknown().optional(),
});

/** Slack ignores the blocks when there is a comment too. */
function commentOf({ initial_comment, blocks }: z.infer<typeof complete>): MessageContent {
  if (initial_comment) return parseContent({ text: initial_comment });
  return blocks ? parseContent({ blocks }) : { text: "", blocks: [], attachments: [] };
}

/** `chat:write.public` does not extend to files. */
function requireMembership(directory: Directory, channelId: string): void {
  if (directory.writableChannel(channelId).botIsMember === false) throw new Refusal("not_in_channel");
}

export const fileMethods: Record<string, Method> = {
  "files.info": method("files:read", z.object({ file: z.string() }), ({ files }, { file }) => ({
    file: files.describe(files.get(file)),
  })),

  "files.delete": method("files:write", z.object({ file: z.string() }), ({ files }, { file }) => {
    files.delete(file);
    return {};
  }),

  "files.getUploadURLExternal": method("files:write", begin, ({ files }, { filename, length }) =>
    files.beginUpload(filename, length),
  ),

  "files.completeUploadExternal": method("files:write", complete, ({ directory, files, messages, onUpload }, args) => {
    const { channel_id: channel, thread_ts: threadTs } = args;
    const comment = commentOf(args);
    if (channel) requireMembership(directory, channel);
    const uploaded = args.files.map(({ id }) => files.completeUpload(id));
    if (channel) onUpload(messages.add({ ...comment, channel, threadTs, user: APP.botUserId, files: uploaded }));
    return { files: uploaded.map((file) => files.describe(file)) };
  }),
};
