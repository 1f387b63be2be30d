import type { Core } from "../changes/core.ts";
import { within } from "../clock.ts";
import { logUnexpected } from "../log.ts";
import { readWebhook, type WebhookKeys, type WebhookRequest } from "../solidgate/index.ts";
import type { Recorder } from "./recorder.ts";
import { sightingOf } from "./sightings.ts";

/** Gives the HTTP status to answer with. Solidgate delivers again after anything but a 2xx. */
export type WebhookReceiver = (request: WebhookRequest) => Promise<number>;

/** Well inside the 30 seconds that Solidgate waits. */
const RECORDING_DEADLINE_MS = 10_000;

export function webhookReceiver(
  keys: WebhookKeys,
  recorder: Recorder,
  { clock, log }: Pick<Core, "clock" | "log">,
): WebhookReceiver {
  return async (request) => {
    const webhook = readWebhook(keys, request);
    if (webhook.kind === "other") return 200;
    if (webhook.kind !== "event") {
      log.warn({ cause: webhook.kind }, "a webhook was refused");
      return webhook.kind === "bad_signature" ? 401 : 400;
    }
    try {
      const recording = recorder.record(sightingOf(webhook.event, webhook.version, clock.now())).then(() => true);
      if (await within(RECORDING_DEADLINE_MS, recording)) return 200;
      log.warn("a webhook was not recorded in time");
    } catch (error) {
      logUnexpected(log, error);
    }
    return 503;
  };
}
