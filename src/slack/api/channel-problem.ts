import type { ConversationsInfoResponse } from "@slack/web-api";

const INVITE = "Type /invite @fraudlist in the channel";
export const UNSEEN_CHANNEL_REMEDY = `Check the id. If it is private: ${INVITE}.`;

/** Why the bot cannot use the channel that a setting names, and how to mend that. */
export function channelProblem(channel: ConversationsInfoResponse["channel"], setting: string): string | null {
  if (channel?.is_archived) return `${setting} is archived. Unarchive it, or name another.`;
  if (channel?.is_member === false) return `The bot is not a member of ${setting}. ${INVITE}.`;
  if (channel?.is_read_only) return `${setting} is read-only. Let the bot post there, in the channel's settings.`;
  if (channel?.is_ext_shared || channel?.is_pending_ext_shared)
    return `${setting} is shared with another organisation, which would see every value. Name another.`;
  return null;
}
