import { z } from "zod";
import { APP } from "../directory.ts";
import { parseOrRefuse } from "../refusal.ts";
import type { ResponseTarget, Workspace } from "../workspace.ts";
import { parseContent } from "./chat-methods.ts";

const response = z.looseObject({
  response_type: z.enum(["ephemeral", "in_channel"]).default("ephemeral"),
  replace_original: z.boolean().default(true),
  delete_original: z.boolean().default(false),
  thread_ts: z.string().optional(),
});

/** Shows an answer that came through a response URL or in a command's ack. Neither needs the bot in the channel. */
export function respond({ messages }: Workspace, target: ResponseTarget, body: unknown): void {
  const args = parseOrRefuse(response, body);
  const original = target.clicked && messages.find(target.clicked);
  if (args.delete_original) {
    if (original) messages.remove(original);
    if (!args.text && !args.blocks) return;
  }
  const content = parseContent(args);
  if (original && args.replace_original && !args.delete_original) {
    messages.edit(original, content);
    return;
  }
  const visibleTo = args.response_type === "ephemeral" ? target.user : null;
  messages.add({ ...content, channel: target.channel, user: APP.botUserId, threadTs: args.thread_ts, visibleTo });
}
