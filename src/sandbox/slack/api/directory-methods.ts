import { z } from "zod";
import { APP, type Channel, type Directory, dmOwner, type Person, TEAM } from "../directory.ts";
import { Refusal } from "../refusal.ts";
import type { Wire } from "../wire.ts";
import { type Method, method } from "./method.ts";

function wireUser(person: Person, directory: Directory): Wire {
  const enterpriseId = directory.enterpriseOf(person);
  const teamId = person.teamId ?? TEAM.id;
  return {
    id: person.id,
    team_id: teamId,
    name: person.name,
    real_name: person.name,
    tz: person.tz ?? "UTC",
    deleted: person.deleted ?? false,
    is_bot: person.bot ?? false,
    is_restricted: person.guest ?? false,
    is_ultra_restricted: false,
    ...(person.stranger && { is_stranger: true }),
    ...(enterpriseId && { enterprise_user: { id: person.id, enterprise_id: enterpriseId, teams: [teamId] } }),
    profile: {
      real_name: person.name,
      display_name: person.name,
      title: person.title ?? "",
      ...(directory.scopes.includes("users:read.email") && { email: person.email }),
    },
  };
}

function wireConversation(channel: Channel): Wire {
  const user = dmOwner(channel.id);
  if (user) return { id: channel.id, is_im: true, is_archived: false, user };
  return {
    id: channel.id,
    name: channel.name,
    is_channel: true,
    is_im: false,
    is_mpim: false,
    is_private: channel.private ?? false,
    is_member: channel.botIsMember ?? true,
    is_archived: channel.archived ?? false,
    is_read_only: channel.readOnly ?? false,
    is_shared: channel.extShared ?? false,
    is_ext_shared: channel.extShared ?? false,
    is_pending_ext_shared: channel.pendingExtShared ?? false,
  };
}

function scopeToRead(channel: Channel): string {
  if (dmOwner(channel.id)) return "im:read";
  return channel.private ? "groups:read" : "channels:read";
}

export const directoryMethods: Record<string, Method> = {
  "auth.test": ({ origin, directory }) => ({
    url: `${origin}/`,
    team: TEAM.name,
    team_id: TEAM.id,
    user: APP.name,
    user_id: APP.botUserId,
    bot_id: APP.botId,
    enterprise_id: directory.enterpriseId,
    is_enterprise_install: false,
  }),

  "users.info": method("users:read", z.object({ user: z.string() }), ({ directory }, { user }) => ({
    user: wireUser(directory.person(user), directory),
  })),

  "usergroups.users.list": method("usergroups:read", z.object({ usergroup: z.string() }), ({ directory }, args) => {
    const group = directory.groups.get(args.usergroup);
    if (!group) throw new Refusal("no_such_subteam");
    return { users: group.members };
  }),

  "conversations.info": method(null, z.object({ channel: z.string() }), ({ directory }, args) => {
    const channel = directory.visibleChannel(args.channel);
    directory.requireScope(scopeToRead(channel));
    return { channel: wireConversation(channel) };
  }),

  "conversations.open": method("im:write", z.object({ users: z.string() }), ({ directory }, { users }) => ({
    channel: { id: directory.openDm(users) },
  })),
};
