import type { IncomingMessage } from "node:http";
import { unescape as decodePath } from "node:querystring";
import type { Reply } from "./protocol.ts";
import type { Call } from "./types.ts";
import { ENDPOINT_NOT_FOUND } from "./v2.ts";
import { V2_ACTIONS } from "./v2-actions.ts";

export const BASE_PATHS = {
  v1: "/risks/api/v1",
  v2: "/v2",
  pay: "/pay/api/v1",
  gate: "/gate/api/v1",
  reports: "/reports/api/v1",
} as const;

type Route = Pick<Call, "version" | "action">;

const V1_ITEMS = `${BASE_PATHS.v1}/fraud-prevention-list-items/`;

const POST_ROUTES = new Map<string, Route>([
  [`${V1_ITEMS}create`, { version: "v1", action: "create" }],
  [`${V1_ITEMS}list`, { version: "v1", action: "list" }],
  [`${BASE_PATHS.pay}/status`, { version: "pay", action: "status" }],
  [`${BASE_PATHS.gate}/status`, { version: "gate", action: "status" }],
  [`${BASE_PATHS.reports}/card-orders`, { version: "reports", action: "card-orders" }],
  [`${BASE_PATHS.reports}/apm-orders`, { version: "reports", action: "apm-orders" }],
  [`${BASE_PATHS.reports}/card-orders/fraud-alerts`, { version: "reports", action: "fraud-alerts" }],
  [`${BASE_PATHS.reports}/card-orders/chargebacks`, { version: "reports", action: "chargebacks" }],
  [`${BASE_PATHS.reports}/apm-orders/paypal-disputes`, { version: "reports", action: "paypal-disputes" }],
  ...[...V2_ACTIONS.keys()].map((action): [string, Route] => [
    `${BASE_PATHS.v2}/antifraud-lists/${action}`,
    { version: "v2", action },
  ]),
]);

/** Which call a request makes, or the 404 for one that makes none. */
export function route(request: IncomingMessage, raw: Buffer): Omit<Call, "at"> | Reply {
  const { method, url = "", headers } = request;
  const idempotencyKey = headers["idempotency-key"]?.toString() ?? null;

  const id = method === "DELETE" && url.startsWith(V1_ITEMS) ? url.slice(V1_ITEMS.length) : "";
  if (/^[^/?]+$/.test(id)) return { version: "v1", action: "delete", body: { id: decodePath(id) }, idempotencyKey };

  const found = method === "POST" ? POST_ROUTES.get(url) : undefined;
  if (found) return { ...found, body: readJson(headers["content-type"], raw), idempotencyKey };
  return url.startsWith(`${BASE_PATHS.v2}/`) ? ENDPOINT_NOT_FOUND : { status: 404, body: "<h1>404 Not Found</h1>" };
}

/** Null for what is not JSON, which every action then refuses as invalid. */
function readJson(contentType: string | undefined, raw: Buffer): unknown {
  try {
    return contentType?.startsWith("application/json") ? JSON.parse(raw.toString()) : null;
  } catch {
    return null;
  }
}
