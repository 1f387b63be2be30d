import type { WebClient } from "@slack/web-api";
import type { Dispatcher } from "undici";
import type { Place } from "../../domain/actor.ts";
import type { Log } from "../../log.ts";
import { type Message, say } from "../views/blocks.ts";
import { isPersonGone, isUnreachable, post, refusalOf } from "./web.ts";

export interface Posted {
  channel: string;
  ts: string;
}

const NO_UNFURLING = { unfurl_links: false, unfurl_media: false };

/** Every way in which the bot sends a message. Nothing here retries: a lost reply must not post twice unnoticed. */
export class Messenger {
  constructor(
    private readonly web: WebClient,
    private readonly dispatcher: Dispatcher,
    private readonly log: Log,
  ) {}

  async post(channel: string, message: Message, thread?: string | null): Promise<Posted> {
    const place = { channel, ...NO_UNFURLING, ...(thread && { thread_ts: thread }) };
    const reply = await this.orItsSummary(message, (content) => this.web.chat.postMessage({ ...place, ...content }));
    if (reply.ts === undefined) throw new Error("Slack gave no id for a posted message");
    return { channel: reply.channel ?? channel, ts: reply.ts };
  }

  async update({ channel, ts }: Posted, message: Message): Promise<void> {
    await this.orItsSummary(message, (content) => this.web.chat.update({ channel, ts, ...content }));
  }

  async direct(userId: string, message: Message): Promise<Posted> {
    return this.post(await this.directChannel(userId), message);
  }

  async directChannel(userId: string): Promise<string> {
    return (await this.web.conversations.open({ users: userId })).channel?.id ?? userId;
  }

  /** A direct message, which lasts. If Slack refuses that, the person is told at the place. */
  async directOrAt(place: Place, message: Message): Promise<void> {
    await this.direct(place.userId, message).catch((error: unknown) => {
      if (!isUnreachable(error) || isPersonGone(error)) throw error;
      return this.privately(place, message);
    });
  }

  /** Tells one person, as near as it can to where they acted. */
  async privately(place: Place, message: Message): Promise<void> {
    const { userId, channel, responseUrl } = place;
    // An ephemeral reply under a message that has no thread yet would never be seen.
    const thread = place.threadIsNew ? null : place.thread;
    const byUrl = responseUrl === null ? [] : [() => this.respond(responseUrl, message, { replace_original: false })];
    const inChannel = channel === null ? [] : [() => this.whisper(channel, userId, thread, message)];
    // A response URL works where the bot is not a member, but it cannot reach into a thread.
    for (const attempt of thread === null ? [...byUrl, ...inChannel] : [...inChannel, ...byUrl]) {
      try {
        return await attempt();
      } catch (error) {
        this.log.info({ err: error }, "a private message needs another route");
      }
    }
    await this.direct(userId, message);
  }

  /** Puts a message in the place of the private one whose button was pressed. */
  async replace(place: Place, message: Message): Promise<void> {
    try {
      if (place.responseUrl !== null) return await this.respond(place.responseUrl, message, { replace_original: true });
    } catch (error) {
      this.log.info({ err: error }, "a private message could not be replaced");
    }
    await this.privately({ ...place, responseUrl: null }, message);
  }

  /** A direct message is private already, and an ordinary one survives a reload. */
  private async whisper(channel: string, user: string, thread: string | null, message: Message): Promise<void> {
    if (channel.startsWith("D")) await this.post(channel, message, thread);
    else await this.web.chat.postEphemeral({ channel, user, ...message, ...(thread && { thread_ts: thread }) });
  }

  private async respond(url: string, message: Message, options: { replace_original: boolean }): Promise<void> {
    const body = JSON.stringify({ response_type: "ephemeral", ...options, ...NO_UNFURLING, ...message });
    const { status, text } = await post(this.dispatcher, url, { "content-type": "application/json" }, body);
    if (status !== 200 || /"ok":\s*false/.test(text)) throw new Error(`A response URL answered ${status}`);
  }

  /** Slack has size limits that it does not document. Past one, the headline is better than silence. */
  private async orItsSummary<T>(message: Message, send: (content: Message) => Promise<T>): Promise<T> {
    try {
      return await send(message);
    } catch (error) {
      if (!/invalid_blocks|too_long/.test(refusalOf(error) ?? "")) throw error;
      this.log.error({ err: error }, "Slack refused a message's blocks");
      return send(say(`${message.text}\nSlack refused to show the details. They are in the bot's history.`));
    }
  }
}
