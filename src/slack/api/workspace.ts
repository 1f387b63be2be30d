import type { WebClient } from "@slack/web-api";
import { LRUCache } from "lru-cache";
import type { Clock } from "../../clock.ts";
import type { Card } from "../../store/records.ts";
import { refusalOf } from "./web.ts";

export interface Identity {
  url: string;
  teamId: string | undefined;
  enterpriseId: string | undefined;
  botUserId: string | undefined;
  /** Undefined if Slack did not say. */
  scopes: string[] | undefined;
}

const CHANNEL_TTL_MS = 30_000;

/** The workspace in which the bot is installed, and its channels. */
export class Workspace {
  private identifying: Promise<Identity> | undefined;
  private readonly channels: LRUCache<string, boolean>;

  constructor(
    private readonly web: WebClient,
    clock: Clock,
  ) {
    const fetchMethod = (id: string): Promise<boolean> => this.readIsInternal(id);
    this.channels = new LRUCache({ max: 1_000, ttl: CHANNEL_TTL_MS, ttlResolution: 0, perf: clock, fetchMethod });
  }

  /** Asked until Slack answers once, so that the bot can start, and finish its work, during an outage. */
  identity(): Promise<Identity> {
    this.identifying ??= this.web.auth.test().then(
      (reply) => ({
        url: (reply.url ?? "https://slack.com").replace(/\/$/, ""),
        teamId: reply.team_id,
        enterpriseId: reply.enterprise_id ?? undefined,
        botUserId: reply.user_id,
        scopes: reply.response_metadata?.scopes,
      }),
      (error: unknown) => {
        this.identifying = undefined;
        throw error;
      },
    );
    return this.identifying;
  }

  /** Built here rather than fetched, since a page of requests would cost a call for each. */
  async linkTo(card: Card | null): Promise<string | null> {
    if (card === null) return null;
    const thread = card.thread === card.ts ? "" : `?thread_ts=${card.thread}`;
    return `${(await this.identity()).url}/archives/${card.channel}/p${card.ts.replace(".", "")}${thread}`;
  }

  /** Whether list values may be shown there: no other organisation can read it, as far as Slack will say. */
  async isInternal(channel: string): Promise<boolean> {
    // The only direct messages that a bot can post in are its own.
    return channel.startsWith("D") || (await this.channels.fetch(channel)) === true;
  }

  private async readIsInternal(id: string): Promise<boolean> {
    try {
      const { channel } = await this.web.conversations.info({ channel: id });
      return !channel?.is_ext_shared && !channel?.is_pending_ext_shared;
    } catch (error) {
      if (refusalOf(error) === undefined) throw error;
      return false;
    }
  }
}
