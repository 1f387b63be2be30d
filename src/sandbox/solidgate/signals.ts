import { createHmac, randomUUID } from "node:crypto";
import { request as post } from "node:http";
import { z } from "zod";
import { type Api, type Reply, type Request, v1Error, v1Time, v2Time } from "./protocol.ts";
import { reportRow, v1Webhook, v2Webhook } from "./signal-payloads.ts";
import type { NewSignal, ReportAction, Switches, WebhookDelivery } from "./types.ts";
import { checkSignature } from "./v1-auth.ts";

export const WEBHOOK_ENV = {
  SOLIDGATE_WEBHOOK_PUBLIC_KEY: "wh_pk_sandbox",
  SOLIDGATE_WEBHOOK_SECRET_KEY: "wh_sk_sandbox_not_a_secret",
  SOLIDGATE_WEBHOOK_SECRET: "wsec_sandbox_not_a_secret",
} as const;

const REPORTS = {
  "fraud-alerts": { kind: "fraud_alert", key: "alerts", filter: "created_at" },
  chargebacks: { kind: "chargeback", key: "orders", filter: "updated_at" },
  "paypal-disputes": { kind: "dispute", key: "disputes", filter: "created_at" },
} as const;

const LONGEST_PERIOD_MS = 36 * 86_400_000;
const time = z
  .string()
  .regex(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d$/)
  .transform((text) => Date.parse(`${text}Z`));
const reportBody = z
  .strictObject({
    date_from: time,
    date_to: time,
    filter: z.enum(["created_at", "updated_at"]).optional(),
    limit: z.int().min(1).max(2000).default(2000),
    next_page_iterator: z.string().regex(/^\d+$/).optional(),
  })
  .refine(({ date_from, date_to }) => date_from <= date_to && date_to - date_from <= LONGEST_PERIOD_MS);

/** The reports API. It holds each signal at its latest stage. */
export class Reports {
  readonly #signals = new Map<string, Required<Pick<NewSignal, "createdAt" | "updatedAt">> & NewSignal>();

  constructor(private readonly now: () => number) {}

  add(signal: NewSignal): void {
    const key = `${signal.kind} ${signal.id}`;
    const createdAt = signal.createdAt ?? this.#signals.get(key)?.createdAt ?? this.now();
    const updatedAt = signal.updatedAt ?? (this.#signals.has(key) ? this.now() : createdAt);
    this.#signals.set(key, { ...signal, createdAt, updatedAt });
  }

  api(switches: Switches): Api {
    return (request) => () => checkSignature(request, switches) ?? this.#page(request);
  }

  #page({ action, body }: Request): Reply {
    const query = reportBody.safeParse(body).data;
    if (!query || !isReport(action)) return v1Error("2.01", ["Invalid data"]);
    const { kind, key, filter } = REPORTS[action];
    const all = [...this.#signals.values()].filter((signal) => {
      const at = (query.filter ?? filter) === "created_at" ? signal.createdAt : signal.updatedAt;
      return signal.kind === kind && at >= query.date_from && at < query.date_to + 1000;
    });
    const start = Number(query.next_page_iterator ?? 0);
    const rows = all.slice(start, start + query.limit).map((signal) => reportRow(signal, signal.createdAt));
    const next = start + rows.length < all.length ? String(start + rows.length) : null;
    return { status: 200, body: { [key]: rows, metadata: { next_page_iterator: next, count: rows.length } } };
  }
}

function isReport(action: string): action is ReportAction {
  return action in REPORTS;
}

/** A signal as one version's webhook, signed. */
export function webhookOf(signal: NewSignal, version: "v1" | "v2", now: number): WebhookDelivery {
  const eventId = randomUUID();
  const createdAt = signal.createdAt ?? now;
  if (version === "v1") {
    const { type, payload } = v1Webhook(signal, createdAt);
    const { headers, body } = signed("v1", JSON.stringify(payload));
    const about = { "solidgate-event-id": eventId, "solidgate-event-type": type };
    return { body, headers: { ...headers, ...about, "solidgate-event-created-at": v1Time(now) } };
  }
  const { type, payload } = v2Webhook(signal, createdAt);
  return signed("v2", JSON.stringify({ event_id: eventId, event_type: type, occurred_at: v2Time(now), data: payload }));
}

export function signed(version: "v1" | "v2", body: string): WebhookDelivery {
  const { SOLIDGATE_WEBHOOK_PUBLIC_KEY: merchant, SOLIDGATE_WEBHOOK_SECRET_KEY: secretKey } = WEBHOOK_ENV;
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
