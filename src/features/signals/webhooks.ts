import { within } from "../../core/clock.ts";
import { logUnexpected } from "../../core/log.ts";
import type { Routes } from "../../core/server.ts";
import type { Services } from "../../slack/services.ts";
import type { WebhookKeys, WebhookRequest } from "../../solidgate/index.ts";
import type { ApiVersion } from "../../solidgate/types.ts";
import { readWebhook } from "../../solidgate/webhooks.ts";
import { noteHealth, type WebhookRefusal } from "./health.ts";
import { Recorder } from "./recorder.ts";
import { webhookKeysOf } from "./settings.ts";
import { sightingOf } from "./sightings.ts";

const MAX_WEBHOOK_BYTES = 1024 * 1024;
/** Together they stay well inside the 30 seconds that Solidgate waits. */
const DEADLINES_MS = { recording: 10_000, noting: 1_000 };
/** Anyone can send a webhook that is refused, so a run of like answers is written down only this often. */
const NOTE_EVERY_MS = 10_000;

type Answer = "accepted" | WebhookRefusal;

export function webhookRoutes(services: Services): Routes {
  const keys = webhookKeysOf(services.settings);
  if (keys === undefined) return {};
  return {
    "POST /solidgate/webhooks": (request, response) => {
      const chunks: Buffer[] = [];
      let size = 0;
      response.on("finish", () => services.metrics?.countWebhook(response.statusCode));
      request.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= MAX_WEBHOOK_BYTES) chunks.push(chunk);
        // The rest is read and dropped, since a sender that is cut off half-way would never see the answer.
        else if (!response.headersSent) response.writeHead(413).end();
      });
      request.on("end", async () => {
        if (size > MAX_WEBHOOK_BYTES) return;
        const delivery = { headers: request.headers, body: Buffer.concat(chunks) };
        response.writeHead(await services.of(Receiver).receive(keys, delivery)).end();
      });
    },
  };
}

class Receiver {
  private readonly latest = new Map<ApiVersion, { answer: Answer; at: number }>();

  constructor(private readonly services: Services) {}

  /** Gives the HTTP status to answer with. Solidgate delivers again after anything but a 2xx. */
  async receive(keys: WebhookKeys, request: WebhookRequest): Promise<number> {
    const { of, clock, log } = this.services;
    const webhook = readWebhook(keys, request);
    if (webhook.kind === "bad_signature" || webhook.kind === "unreadable") {
      log.warn({ cause: webhook.kind }, "a webhook was refused");
      // Only v1 names the merchant.
      const claimed = request.headers.merchant === undefined ? "v2" : "v1";
      await this.note("version" in webhook ? webhook.version : claimed, webhook.kind);
      return webhook.kind === "bad_signature" ? 401 : 400;
    }
    try {
      const recording =
        "event" in webhook && of(Recorder).record(sightingOf(webhook.event, webhook.version, clock.now()));
      if (await within(DEADLINES_MS.recording, Promise.all([recording]))) {
        await this.note(webhook.version, "accepted");
        return 200;
      }
      log.warn("a webhook was not recorded in time");
    } catch (error) {
      logUnexpected(log, error);
    }
    return 503;
  }

  /** A note that cannot be stored does not change the answer. */
  private async note(version: ApiVersion, answer: Answer): Promise<void> {
    const { store, clock, log } = this.services;
    const [before, at] = [this.latest.get(version), clock.now()];
    if (before?.answer === answer && at - before.at < NOTE_EVERY_MS) return;
    this.latest.set(version, { answer, at });
    const noting =
      answer === "accepted"
        ? noteHealth(store, "webhook-accepted", version, { at })
        : noteHealth(store, "webhook-refused", version, { at, cause: answer });
    const noted = noting.catch((error: unknown) => log.warn({ err: error }, "cannot note a webhook for status"));
    await within(DEADLINES_MS.noting, noted);
  }
}
