import { Refusal } from "./refusal.ts";

export interface Person {
  id: string;
  name: string;
  email?: string | null;
  tz?: string;
  title?: string;
  guest?: boolean;
  bot?: boolean;
  deleted?: boolean;
  teamId?: string;
  enterpriseId?: string;
  stranger?: boolean;
}

export interface Channel {
  id: string;
  name: string;
  private?: boolean;
  botIsMember?: boolean;
  archived?: boolean;
  extShared?: boolean;
  /** Another organisation has been invited, and has yet to join. */
  pendingExtShared?: boolean;
  readOnly?: boolean;
  /** User ids. Without it, everyone is a member. */
  members?: string[];
}

export interface Group {
  id: string;
  handle: string;
  members: string[];
}

export interface DirectoryOptions {
  people: Person[];
  channels: Channel[];
  groups?: Group[];
  scopes?: string[];
  enterpriseId?: string;
}

export const TEAM = { id: "T0SANDBOX", name: "Sandbox", domain: "sandbox" } as const;
export const APP = { id: "A0FRAUDLIST", botId: "B0FRAUDLIST", botUserId: "U0FRAUDLIST", name: "fraudlist" } as const;

const ALL_SCOPES = [
  "app_mentions:read",
  "channels:read",
  "chat:write",
  "chat:write.public",
  "commands",
  "files:read",
  "files:write",
  "groups:read",
  "im:history",
  "im:read",
  "im:write",
  "usergroups:read",
  "users:read",
  "users:read.email",
];

export function dmWith(userId: string): string {
  return `D${userId}`;
}

/** Whose direct-message channel with the bot this is, if it is one. */
export function dmOwner(channelId: string): string | undefined {
  return /^D[UW]/.test(channelId) ? channelId.slice(1) : undefined;
}

/** Copies, so that a test which changes a person leaves its fixtures alone. */
function byId<T extends { id: string }>(items: T[]): Map<string, T> {
  return new Map(items.map((item) => [item.id, structuredClone(item)]));
}

/** Who and what is in the workspace, and what the bot may do there. */
export class Directory {
  readonly people: Map<string, Person>;
  readonly channels: Map<string, Channel>;
  readonly groups: Map<string, Group>;
  readonly enterpriseId: string | undefined;
  scopes: string[];

  constructor({ people, channels, groups = [], scopes = ALL_SCOPES, enterpriseId }: DirectoryOptions) {
    this.people = byId(people);
    this.channels = byId(channels);
    this.groups = byId(groups);
    this.scopes = [...scopes];
    this.enterpriseId = enterpriseId;
  }

  person(id: string): Person {
    const person = id === APP.botUserId ? { id, name: APP.name, bot: true } : this.people.get(id);
    if (!person) throw new Refusal("user_not_found");
    return person;
  }

  enterpriseOf(person: Person): string | undefined {
    return person.enterpriseId ?? ((person.teamId ?? TEAM.id) === TEAM.id ? this.enterpriseId : undefined);
  }

  requireScope(needed: string): void {
    if (!this.scopes.includes(needed)) throw new Refusal("missing_scope", [], { needed, provided: this.scopes.join() });
  }

  /** A private channel that the bot is not in does not exist, as far as the bot can tell. */
  visibleChannel(id: string): Channel {
    const owner = dmOwner(id);
    if (owner && this.people.has(owner)) return { id, name: "directmessage", private: true, members: [owner] };
    const channel = this.channels.get(id);
    if (!channel || (channel.private && channel.botIsMember === false)) throw new Refusal("channel_not_found");
    return channel;
  }

  writableChannel(id: string): Channel {
    const channel = this.visibleChannel(id);
    if (channel.archived) throw new Refusal("is_archived");
    if (channel.botIsMember === false && !this.scopes.includes("chat:write.public"))
      throw new Refusal("not_in_channel");
    if (channel.readOnly) throw new Refusal("restricted_action");
    return channel;
  }

  openDm(userId: string): string {
    const person = this.person(userId);
    if (person.bot) throw new Refusal("cannot_dm_bot");
    if (person.deleted) throw new Refusal("user_disabled");
    return dmWith(userId);
  }
}
