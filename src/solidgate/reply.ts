import type { z } from "zod";
import {
  CredentialsError,
  type ErrorOrigin,
  InvalidRequestError,
  OutcomeUnknownError,
  RateLimitedError,
  type SolidgateError,
  UnavailableError,
} from "./errors.ts";
import type { HttpResponse } from "./exchange.ts";
import type { ApiVersion } from "./types.ts";

/** A keyed write carries an idempotency key, so the gateway applies it once however often it arrives. */
export type Effect = "read" | "write" | "keyed-write";

export interface Reply extends ErrorOrigin {
  effect: Effect;
  status: number;
  /** Parsed JSON; `undefined` when empty, and the text itself when it is not JSON. */
  body: unknown;
  retryAfter: string | null;
}

/** Finds an API version's own error in a reply. */
export type RefusalReader = (reply: Reply) => SolidgateError | null;

const DEFAULT_WAIT_MS = 1000;
/** Bounds what a wrong clock or a garbled header can cost. */
const MAX_WAIT_MS = 15 * 60_000;

export function toReply(response: HttpResponse, version: ApiVersion, effect: Effect): Reply {
  const header = (name: string): string | null => [response.headers[name]].flat()[0] ?? null;
  return {
    version,
    effect,
    status: response.status,
    body: parseBody(response.text),
    requestId: header("request-id"),
    retryAfter: header("retry-after"),
  };
}

/** Success is only ever a 2xx that holds no error and has the expected shape. */
export function readReply<T>(reply: Reply, readRefusal: RefusalReader, schema: z.ZodType<T>): T | SolidgateError {
  const statusClass = Math.floor(reply.status / 100);
  if (statusClass !== 2 && statusClass !== 4) return inconclusive(reply, `HTTP ${reply.status}`);

  const refusal = readRefusal(reply);
  if (refusal) return refusal;
  if (statusClass === 4) return refusalByStatus(reply);

  const parsed = schema.safeParse(reply.body);
  return parsed.success ? parsed.data : inconclusive(reply, "the reply could not be read");
}

/** The error for a request that was sent and got no clear answer. */
export function inconclusive(
  request: ErrorOrigin & { effect: Effect },
  reason: string,
  timedOut = false,
): SolidgateError {
  return request.effect === "read"
    ? new UnavailableError(request, reason)
    : new OutcomeUnknownError(request, reason, timedOut);
}

/** How long the gateway asks us to wait: until `nextTryAt`, else by `Retry-After`, in seconds or as a date. */
export function statedWaitMs({ retryAfter }: Reply, nextTryAt: Date | null = null): number {
  let waitMs = Number.NaN;
  if (nextTryAt) waitMs = nextTryAt.getTime() - Date.now();
  else if (retryAfter)
    waitMs = /^[\d.]+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return Number.isNaN(waitMs) ? DEFAULT_WAIT_MS : Math.min(Math.max(waitMs, 0), MAX_WAIT_MS);
}

export function refusalByStatus(reply: Reply): SolidgateError {
  switch (reply.status) {
    case 400:
    case 413:
    case 422:
      return new InvalidRequestError(reply, null, reply.said?.words || `HTTP ${reply.status}`);
    case 401:
    case 403:
      return new CredentialsError(reply);
    case 404:
      // Never "not found": a caller would take that, on a delete, for the entry being gone.
      return new UnavailableError(reply, "no such endpoint (HTTP 404); check the base URL");
    case 429:
      return new RateLimitedError(reply, statedWaitMs(reply));
    default:
      return inconclusive(reply, `HTTP ${reply.status}`);
  }
}

function parseBody(text: string): unknown {
  if (text.trim() === "") return undefined;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
