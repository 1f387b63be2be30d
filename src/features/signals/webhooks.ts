import { within } from "../../core/clock.ts";
import type { Core } from "../../core/core.ts";
import { logUnexpected } from "../../core/log.ts";
import type { Metrics } from "../../core/metrics.ts";
import type { Routes } from "../../core/server.ts";
import type { WebhookKeys, WebhookRequest } from "../../solidgate/index.ts";
import type { ApiVersion } from "../../solidgate/types.ts";
import { readWebhook } from "../../solidgate/webhooks.ts";
import type { WebhookRefusal } from "./health.ts";
import type { Recorder } from "./recorder.ts";
import { sightingOf } from "./sightings.ts";
import { SignalHealthNotes } from "./store/health.ts";

/** Gives the HTTP status to answer with. Solidgate delivers again after anything but a 2xx. */
export type WebhookReceiver = (request: WebhookRequest) => Promise<number>;

type Needs = Pick<Core, "store" | "clock" | "log">;

const MAX_WEBHOOK_BYTES = 1024 * 1024;
/** Together they stay well inside the 30 seconds that Solidgate waits. */
const DEADLINES_MS = { recording: 10_000, noting: 1_000 };
/** Anyone can send a webhook that is refused, so a run of like answers is written down only this often. */
const NOTE_EVERY_MS = 10_000;

export function webhookReceiver(keys: WebhookKeys, recorder: Recorder, needs: Needs): WebhookReceiver {
  const { clock, log } = needs;
  const note = answerNoter(needs);
  return async (request) => {
    const webhook = readWebhook(keys, request);
    if (webhook.kind === "bad_signature" || webhook.kind === "unreadable") {
      log.warn({ cause: webhook.kind }, "a webhook was refused");
      await note("version" in webhook ? webhook.version : claimedVersion(request), webhook.kind);
      return webhook.kind === "bad_signature" ? 401 : 400;
    }
    try {
      const recording = "event" in webhook && recorder.record(sightingOf(webhook.event, webhook.version, clock.now()));
      if (await within(DEADLINES_MS.recording, Promise.all([recording]))) {
        await note(webhook.version, "accepted");
        return 200;
      }
      log.warn("a webhook was not recorded in time");
    } catch (error) {
      logUnexpected(log, error);
    }
    return 503;
  };
}

/** Only v1 names the merchant. */
function claimedVersion({ headers }: WebhookRequest): ApiVersion {
  return headers.merchant === undefined ? "v2" : "v1";
}

type Answer = "accepted" | WebhookRefusal;

/** A note that cannot be stored does not change the answer. */
function answerNoter({ store, clock, log }: Needs): (version: ApiVersion, answer: Answer) => Promise<void> {
  const notes = new SignalHealthNotes(store);
  const latest = new Map<ApiVersion, { answer: Answer; at: number }>();
  return async (version, answer) => {
    const [before, at] = [latest.get(version), clock.now()];
    if (before?.answer === answer && at - before.at < NOTE_EVERY_MS) return;
    latest.set(version, { answer, at });
    const noting =
      answer === "accepted" ? notes.noteAccepted(version, at) : notes.noteRefused(version, { at, cause: answer });
    await within(
      DEADLINES_MS.noting,
      noting.catch((error: unknown) => log.warn({ err: error }, "cannot note a webhook for status")),
    );
  };
}

export function webhookRoutes(receive: WebhookReceiver, metrics?: Metrics): Routes {
  return {
    "POST /solidgate/webhooks": (request, response) => {
      const chunks: Buffer[] = [];
      let size = 0;
      response.on("finish", () => metrics?.countWebhook(response.statusCode));
      request.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= MAX_WEBHOOK_BYTES) chunks.push(chunk);
        // The rest is read and dropped, since a sender that is cut off half-way would never see the answer.
        else if (!response.headersSent) response.writeHead(413).end();
      });
      request.on("end", async () => {
        if (size > MAX_WEBHOOK_BYTES) return;
        response.writeHead(await receive({ headers: request.headers, body: Buffer.concat(chunks) })).end();
      });
    },
  };
}
