import type { IncomingHttpHeaders } from "node:http";
import { keysOf, MAIN } from "./sales-channels.ts";
import type { Call, Fault } from "./types.ts";

export interface Request extends Call {
  headers: IncomingHttpHeaders;
  /** The exact bytes, which is what v1 signs. */
  raw: Buffer;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** An object goes out as JSON, a string as HTML. */
  body?: object | string;
}

/** Admits a request at once, and returns the work that applies it. A slow gateway is a gap between the two. */
export type Api = (request: Request) => () => Reply;

export const KEYS = {
  ...keysOf("api", MAIN),
  apiKey: "asec_sandbox_not_a_secret",
} as const;

export function v1Error(code: string, messages: object): Reply {
  return { status: 200, body: { error: { code, messages } } };
}

export function v2Error(status: number, code: string, message: string, context?: object): Reply {
  return { status, body: { code, message, context } };
}

export function errorFor(version: Call["version"], { code, message, status, form }: Fault & { kind: "error" }): Reply {
  if (version === "v2") return v2Error(status ?? 400, code, message);
  const words = form === "message" ? { message, constraints: {} } : { messages: [message] };
  return { status: status ?? 200, body: { error: { code, ...words } } };
}

export function v1Time(ms: number): string {
  const iso = new Date(ms).toISOString();
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)}`;
}

export function v2Time(ms: number): string {
  return new Date(ms).toISOString().replace("Z", "000Z");
}

export function tooManyRequests(version: Call["version"], retryAfterMs: number): Reply {
  // The client sits out this wait on the real clock, whatever clock the account runs on.
  const reply =
    version === "v2"
      ? v2Error(429, "RATE_LIMIT", "Too many requests", { next_try_at: v2Time(Date.now() + retryAfterMs) })
      : v1Error("5.07", ["Too many requests"]);
  return { ...reply, status: 429, headers: { "retry-after": String(Math.ceil(retryAfterMs / 1000)) } };
}

export const KEY_IN_USE: Reply = v2Error(409, "IDEMPOTENCY_KEY_IN_USE", "A request with this key is in progress");
