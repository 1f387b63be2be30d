import { createHmac, randomUUID } from "node:crypto";
import { request as post } from "node:http";
import { type DatedOrder, orderWebhook } from "./order-payloads.ts";
import { v1Time, v2Time } from "./protocol.ts";
import { keysOf, MAIN } from "./sales-channels.ts";
import { v1Webhook, v2Webhook } from "./signal-payloads.ts";
import type { NewSignal, WebhookDelivery } from "./types.ts";

export const WEBHOOK_ENV = {
  SOLIDGATE_WEBHOOK_PUBLIC_KEY: keysOf("wh", MAIN).publicKey,
  SOLIDGATE_WEBHOOK_SECRET_KEY: keysOf("wh", MAIN).secretKey,
  SOLIDGATE_WEBHOOK_SECRET: "wsec_sandbox_not_a_secret",
} as const;

/** A signal as one version's webhook, signed. */
export function webhookOf(signal: NewSignal, version: "v1" | "v2", now: number): WebhookDelivery {
  const createdAt = signal.createdAt ?? now;
  if (version === "v1") return v1Delivery(v1Webhook(signal, createdAt), now, signal.salesChannel);
  const { type, payload } = v2Webhook(signal, createdAt);
  return signed(
    "v2",
    JSON.stringify({ event_id: randomUUID(), event_type: type, occurred_at: v2Time(now), data: payload }),
  );
}

/** An order's update as a webhook, signed. */
export function orderWebhookOf(order: DatedOrder, now: number): WebhookDelivery {
  return v1Delivery(orderWebhook(order), now, order.salesChannel);
}

function v1Delivery(
  { type, payload }: { type: string; payload: object },
  now: number,
  salesChannel?: string,
): WebhookDelivery {
  const { headers, body } = signed("v1", JSON.stringify(payload), salesChannel);
  const about = { "solidgate-event-id": randomUUID(), "solidgate-event-type": type };
  return { body, headers: { ...headers, ...about, "solidgate-event-created-at": v1Time(now) } };
}

export function signed(version: "v1" | "v2", body: string, salesChannel = MAIN): WebhookDelivery {
  const { publicKey: merchant, secretKey } = keysOf("wh", salesChannel);
  if (version === "v2") {
    const signature = createHmac("sha256", WEBHOOK_ENV.SOLIDGATE_WEBHOOK_SECRET).update(body).digest("base64");
    return { body, headers: { signature } };
  }
  const digest = createHmac("sha512", secretKey).update(merchant + body + merchant);
  return { body, headers: { merchant, signature: btoa(digest.digest("hex")) } };
}

/** Delivers to a bot on this machine, once. Gives the HTTP status, or 0 if there was no answer. */
export function deliver(port: number, { headers, body }: WebhookDelivery): Promise<number> {
  const target = { host: "127.0.0.1", port, path: "/solidgate/webhooks", method: "POST" };
  return new Promise((resolve) => {
    post({ ...target, headers: { "content-type": "application/json", ...headers } }, (response) =>
      resolve(response.resume().statusCode ?? 0),
    )
      .on("error", () => resolve(0))
      .end(body);
  });
}
