import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { socketPath } from "./api/endpoints.ts";
import { ApiServer } from "./api/server.ts";
import { messageContent } from "./block-kit/surfaces.ts";
import { ChannelLimit, type ChannelRate } from "./channel-limit.ts";
import { APP, type Channel, type Group, type Person, TEAM } from "./directory.ts";
import { Events } from "./events.ts";
import { type Call, type FaultChooser, type FaultRule, Faults } from "./faults.ts";
import { listenOnLoopback } from "./loopback.ts";
import type { Message } from "./messages.ts";
import { Actor, threadTsOf } from "./person/actor.ts";
import { parseOrRefuse } from "./refusal.ts";
import { Courier } from "./transport/courier.ts";
import { HttpTransport } from "./transport/http.ts";
import { type RefreshReason, SocketTransport } from "./transport/socket.ts";
import { Workspace, type WorkspaceOptions } from "./workspace.ts";

export interface SlackSandboxOptions extends WorkspaceOptions {
  /** Added to each of the bot's requests: half before it is handled, half after. */
  latencyMs?: number;
}

/** A message from someone other than the bot. Its text is taken as Slack's markup, with nothing escaped. */
export interface Post {
  channel: string;
  user?: string;
  botName?: string;
  text: string;
  blocks?: unknown[];
  attachments?: unknown[];
  thread?: Message | string;
}

type CommonEnv = { SLACK_BOT_TOKEN: string; SLACK_API_URL: string };

/** A strict stand-in for one Slack workspace with one app installed. */
export class SlackSandbox {
  readonly botUserId: string = APP.botUserId;
  readonly teamId: string = TEAM.id;
  readonly workspace: Workspace;
  readonly people: Map<string, Person>;
  readonly channels: Map<string, Channel>;
  readonly groups: Map<string, Group>;
  readonly messages: Message[];
  readonly calls: Call[];
  /** Everything the bot sent that Slack would refuse as malformed. */
  readonly violations: string[];
  private readonly faults: Faults;
  private readonly courier: Courier;
  private readonly events: Events;

  constructor(
    private readonly server: Server,
    origin: string,
    options: SlackSandboxOptions,
  ) {
    const workspace = new Workspace(origin, options);
    this.workspace = workspace;
    this.people = workspace.directory.people;
    this.channels = workspace.directory.channels;
    this.groups = workspace.directory.groups;
    this.messages = workspace.messages.all;
    this.violations = workspace.violations;
    this.faults = new Faults(options.latencyMs ?? 0);
    this.courier = new Courier(
      new HttpTransport(workspace.signingSecret),
      new SocketTransport(server, socketPath(workspace)),
    );
    this.events = new Events(workspace, this.courier);
    workspace.onUpload = (message) => void this.events.messagePosted(message);
    const api = new ApiServer(workspace, this.faults);
    this.calls = api.calls;
    server.on("request", (request, response) => api.handle(request, response));
  }

  get scopes(): string[] {
    return this.workspace.directory.scopes;
  }

  set scopes(scopes: string[]) {
    this.workspace.directory.scopes = scopes;
  }

  get latencyMs(): number {
    return this.faults.latencyMs;
  }

  set latencyMs(ms: number) {
    this.faults.latencyMs = ms;
  }

  /** Asked about each call that no `fail` rule matches. */
  get faultFor(): FaultChooser | null {
    return this.faults.chooser;
  }

  set faultFor(chooser: FaultChooser | null) {
    this.faults.chooser = chooser;
  }

  /** While this is empty, deliveries go over Socket Mode. */
  get requestUrls(): string[] {
    return this.courier.http.urls;
  }

  set requestUrls(urls: string[]) {
    this.courier.http.urls = urls;
  }

  get connections(): number {
    return this.courier.socket.sockets.length;
  }

  /** The settings that point a bot at this stand-in. */
  env(mode: "socket" | "http"): CommonEnv & { SLACK_APP_TOKEN?: string; SLACK_SIGNING_SECRET?: string } {
    const { botToken, appToken, signingSecret, origin } = this.workspace;
    return {
      SLACK_BOT_TOKEN: botToken,
      SLACK_API_URL: `${origin}/api/`,
      ...(mode === "socket" ? { SLACK_APP_TOKEN: appToken } : { SLACK_SIGNING_SECRET: signingSecret }),
    };
  }

  as(userId: string): Actor {
    if (!this.people.has(userId)) throw new Error(`${userId} is not in this workspace`);
    return new Actor(userId, this.workspace, this.courier, this.events);
  }

  post({ channel, user, botName = "Integration", thread, ...content }: Post): Message {
    const message = this.workspace.messages.add({
      ...parseOrRefuse(messageContent, content),
      channel,
      threadTs: threadTsOf(thread),
      user: user ?? null,
      botName: user ? null : botName,
    });
    void this.events.messagePosted(message);
    return message;
  }

  /** A message's replies, ephemeral ones included. */
  thread(message: Message): Message[] {
    return this.workspace.messages.repliesTo(message);
  }

  /** Calls `listener` after a message or view changes, until the returned function is called. */
  onChange(listener: () => void): () => void {
    return this.workspace.onChange(listener);
  }

  /** Makes matching calls fail. The returned function lifts the rule. */
  fail(rule: FaultRule): () => void {
    return this.faults.add(rule);
  }

  /** Answers posts beyond the rate with a 429. Without this, a channel takes any number. */
  limitChannels(rate: ChannelRate): void {
    this.faults.channelLimit = new ChannelLimit(rate);
  }

  /** Announces a routine refresh on each open socket, and closes those sockets after `closeAfterMs`. */
  refreshSockets(reason: RefreshReason, closeAfterMs: number): void {
    this.courier.socket.refresh(reason, closeAfterMs);
  }

  dropSockets(): void {
    this.courier.socket.drop();
  }

  async close(): Promise<void> {
    if (!this.server.listening) return;
    const closed = once(this.server.close(), "close");
    this.server.closeAllConnections();
    await Promise.all([closed, this.courier.socket.close(), this.courier.http.close()]);
  }
}

export async function startSlackSandbox(options: SlackSandboxOptions): Promise<SlackSandbox> {
  // Longer than any client keeps an idle connection, so that none is closed just as it is reused.
  const server = createServer({ keepAliveTimeout: 120_000 });
  return new SlackSandbox(server, await listenOnLoopback(server, 0), options);
}
