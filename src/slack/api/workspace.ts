import type { WebClient } from "@slack/web-api";
import { LRUCache } from "lru-cache";
import type { Clock } from "../../clock.ts";
import type { ChangeMessage } from "../../domain/change.ts";
import { isBadToken, refusalOf } from "./web.ts";

export interface Identity {
  url: string;
  teamId: string | undefined;
  enterpriseId: string | undefined;
  botUserId: string | undefined;
  /** Undefined if Slack did not say. */
  scopes: string[] | undefined;
}

const RECHECK_MS = 30_000;

/** The workspace in which the bot is installed, and its channels. */
export class Workspace {
  private identifying: Promise<Identity> | undefined;
  private readonly token = { isAccepted: true, checkedAt: 0 };
  private readonly channels: LRUCache<string, boolean>;

  constructor(
    private readonly web: WebClient,
    private readonly clock: Clock,
  ) {
    const fetchMethod = (id: string): Promise<boolean> => this.readIsInternal(id);
    this.channels = new LRUCache({ max: 1_000, ttl: RECHECK_MS, ttlResolution: 0, perf: clock, fetchMethod });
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

  /** False once the token is revoked. An outage is no reason to take every replica out of service. */
  async acceptsToken(): Promise<boolean> {
    await this.identity();
    if (this.clock.now() - this.token.checkedAt > RECHECK_MS) {
      this.token.checkedAt = this.clock.now();
      this.web.auth.test().then(
        () => (this.token.isAccepted = true),
        (error: unknown) => (this.token.isAccepted &&= !isBadToken(error)),
      );
    }
    return this.token.isAccepted;
  }

  /** Built here rather than fetched, since a page of requests would cost a call for each. */
  async linkTo(message: ChangeMessage | null): Promise<string | null> {
    if (message === null) return null;
    const thread = message.thread === message.ts ? "" : `?thread_ts=${message.thread}`;
    return `${(await this.identity()).url}/archives/${message.channel}/p${message.ts.replace(".", "")}${thread}`;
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
