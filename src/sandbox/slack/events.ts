import { randomBytes } from "node:crypto";
import { APP, dmOwner, dmWith, TEAM } from "./directory.ts";
import type { Message } from "./messages.ts";
import { type Courier, type Delivery, NOT_DELIVERED } from "./transport/courier.ts";
import { type Wire, wireMessage, wireView } from "./wire.ts";
import type { Workspace } from "./workspace.ts";

/** The Events API: tells the bot what its scopes and channels let it hear. */
export class Events {
  constructor(
    private readonly workspace: Workspace,
    private readonly courier: Courier,
  ) {}

  messagePosted(message: Message): Promise<Delivery> {
    if (!dmOwner(message.channel)) return this.mentionIn(message);
    return this.directMessage(message.channel, wireMessage(message, this.workspace));
  }

  /** An edited mention fires `app_mention` again, marked only by its `edited` field. */
  messageEdited(message: Message, previous: Message): Promise<Delivery> {
    if (!dmOwner(message.channel)) return this.mentionIn(message);
    return this.directMessage(message.channel, {
      type: "message",
      subtype: "message_changed",
      hidden: true,
      ts: this.workspace.messages.nextTs(),
      message: wireMessage(message, this.workspace),
      previous_message: wireMessage(previous, this.workspace),
    });
  }

  homeOpened(user: string): Promise<Delivery> {
    const home = this.workspace.views.home(user);
    const view = home && wireView(home, this.workspace);
    return this.send(dmWith(user), { type: "app_home_opened", user, tab: "home", view });
  }

  private async directMessage(channel: string, event: Wire): Promise<Delivery> {
    if (!this.workspace.directory.scopes.includes("im:history")) return NOT_DELIVERED;
    return this.send(channel, { ...event, channel_type: "im" });
  }

  private async mentionIn(message: Message): Promise<Delivery> {
    const { channels, scopes } = this.workspace.directory;
    const channel = channels.get(message.channel);
    const canHear = channel && channel.botIsMember !== false && scopes.includes("app_mentions:read");
    if (!canHear || !message.text.includes(`<@${APP.botUserId}>`)) return NOT_DELIVERED;
    return this.send(channel.id, { ...wireMessage(message, this.workspace), type: "app_mention" });
  }

  private send(channel: string, event: Wire): Promise<Delivery> {
    const { directory, messages, now } = this.workspace;
    const installation = { enterprise_id: directory.enterpriseId ?? null, team_id: TEAM.id };
    return this.courier.deliver("events_api", {
      type: "event_callback",
      team_id: TEAM.id,
      enterprise_id: directory.enterpriseId,
      api_app_id: APP.id,
      event: { ...event, channel, event_ts: event.ts ?? messages.nextTs() },
      event_id: `Ev${randomBytes(8).toString("hex").toUpperCase()}`,
      event_time: Math.floor(now() / 1000),
      authorizations: [{ ...installation, user_id: APP.botUserId, is_bot: true, is_enterprise_install: false }],
      is_ext_shared_channel: directory.channels.get(channel)?.extShared ?? false,
    });
  }
}
