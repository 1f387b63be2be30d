import { z } from "zod";
import { APP } from "../directory.ts";
import { type Method, method } from "./method.ts";

/** Slack may give fewer than were asked for. Pages this small make every caller follow the cursor. */
const PAGE_SIZE = 2;

const membersArguments = z.object({ channel: z.string(), cursor: z.coerce.number().default(0) });

export const memberMethods: Record<string, Method> = {
  "conversations.members": method(null, membersArguments, ({ directory }, { channel: id, cursor }) => {
    const channel = directory.visibleChannel(id);
    directory.requireScope(channel.private ? "groups:read" : "channels:read");
    const bot = channel.botIsMember === false ? [] : [APP.botUserId];
    const members = [...bot, ...(channel.members ?? directory.people.keys())];
    const end = cursor + PAGE_SIZE;
    return {
      members: members.slice(cursor, end),
      response_metadata: { next_cursor: end < members.length ? String(end) : "" },
    };
  }),
};
