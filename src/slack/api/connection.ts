import type { RequestListener } from "node:http";
import { App, HTTPReceiver, type ReceiverEvent } from "@slack/bolt";
import type { WebClientOptions } from "@slack/web-api";
import type { Dispatcher } from "undici";
import { within } from "../../core/clock.ts";
import { type Log, logUnexpected } from "../../core/log.ts";
import type { Metrics } from "../../core/metrics.ts";
import type { Settings } from "../../core/settings.ts";
import { SocketLink } from "./socket-link.ts";
import { libraryLogger } from "./web.ts";

const MAX_REQUEST_BYTES = 1024 * 1024;

/** Bolt, over Socket Mode or HTTP. */
export class Connection {
  readonly app: App;
  readonly socket: SocketLink | undefined;
  /** Set in HTTP mode. */
  readonly requestListener: RequestListener | undefined;
  private readonly inFlight = new Set<Promise<void>>();

  constructor(
    { SLACK_BOT_TOKEN: botToken, SLACK_APP_TOKEN: appToken, SLACK_SIGNING_SECRET: signingSecret = "" }: Settings,
    { webOptions: web, dispatcher }: { webOptions: WebClientOptions; dispatcher: Dispatcher },
    private readonly log: Log,
    private readonly metrics: Metrics | undefined,
  ) {
    const logger = libraryLogger(log);
    const receiver = appToken
      ? new SocketLink({ appToken, logger, dispatcher, clientOptions: { ...web } }, log)
      : new HTTPReceiver({ signingSecret, logger, bodyLimit: MAX_REQUEST_BYTES });
    this.socket = receiver instanceof SocketLink ? receiver : undefined;
    this.requestListener = receiver instanceof HTTPReceiver ? receiver.requestListener : undefined;

    // With `authorize` in place of a token, Bolt makes no call of its own before the bot has started.
    const authorize = async (): Promise<{ botToken: string }> => ({ botToken });
    this.app = new App({ receiver, authorize, logger, clientOptions: { ...web }, convoStore: false });
    this.app.error(async (error) => void logUnexpected(log, error));
    const process = this.app.processEvent.bind(this.app);
    this.app.processEvent = (event) => {
      const handling = this.handle(event, process).finally(() => this.inFlight.delete(handling));
      this.inFlight.add(handling);
      return handling;
    };
  }

  /** Waits for the listeners that are still at work. */
  async drain(graceMs: number): Promise<void> {
    await within(graceMs, Promise.allSettled(this.inFlight));
  }

  /** Every delivery is acknowledged once: when its listener says so, or else when it ends. */
  private async handle(event: ReceiverEvent, process: App["processEvent"]): Promise<void> {
    const arrivedAt = performance.now();
    let isAcked = false;
    const ack: ReceiverEvent["ack"] = async (response) => {
      if (isAcked) return;
      isAcked = true;
      this.metrics?.observeAck(performance.now() - arrivedAt);
      await event.ack(response).catch((error: unknown) => this.log.warn({ err: error }, "an ack was lost"));
    };
    // Bolt acknowledges an event before its listener runs, and Slack would then not resend one that a crash lost.
    // So a message's listener finds the real ack in its context.
    const isMessage = ["app_mention", "message"].includes(event.body.event?.type);
    try {
      await process(isMessage ? { ...event, ack: async () => {}, customProperties: { ack } } : { ...event, ack });
    } finally {
      await ack();
    }
  }
}
