import {
  type FetchFunction,
  type Logger,
  LogLevel,
  WebAPIPlatformError,
  WebAPIRateLimitedError,
  type WebClientOptions,
} from "@slack/web-api";
import { type Dispatcher, request } from "undici";
import { backoffMs, type Clock, withDeadline } from "../../core/clock.ts";
import type { Log } from "../../core/log.ts";

const SLACK_TIMEOUT_MS = 5_000;

/** Slack's defaults would post twice after a lost reply, and let one 429 hold up a modal. Callers retry instead. */
export function webOptions(slackApiUrl: string, dispatcher: Dispatcher, log: Log): WebClientOptions {
  return {
    slackApiUrl,
    retryConfig: { retries: 0 },
    rejectRateLimitedCalls: true,
    logger: libraryLogger(log),
    fetch: (url, init) => fetchWith(dispatcher, url, init),
  };
}

/** What the Slack client needs of `fetch`, on undici's `request`, which costs a fraction of its streams and signals. */
async function fetchWith(
  dispatcher: Dispatcher,
  ...[url, { headers, body } = {}]: Parameters<FetchFunction>
): ReturnType<FetchFunction> {
  if (typeof body === "object") throw new TypeError("Files are uploaded by FileTransfer");
  const { status, text, received } = await post(dispatcher, url, headers, body);
  const fields = new Map(Object.entries(received).map(([name, value]) => [name, String(value)]));
  return {
    ok: status === 200,
    status,
    statusText: "",
    url: String(url),
    headers: { get: (name) => fields.get(name.toLowerCase()) ?? null, entries: () => fields },
    text: async () => text,
    json: async () => JSON.parse(text),
    arrayBuffer: () => new Blob([text]).arrayBuffer(),
  };
}

/** One POST to Slack, with a timeout that covers the reply's body. */
export function post(
  dispatcher: Dispatcher,
  url: string | URL,
  headers: Record<string, string> | undefined,
  body: string | undefined,
): Promise<{ status: number; text: string; received: Dispatcher.ResponseData["headers"] }> {
  return withDeadline(SLACK_TIMEOUT_MS, async (signal) => {
    const reply = await request(url, { method: "POST", headers, body, dispatcher, signal });
    return { status: reply.statusCode, text: await reply.body.text(), received: reply.headers };
  });
}

/** Slack's libraries quote whole payloads at debug level, and after the colon in warnings. Neither reaches the log. */
export function libraryLogger(log: Log): Logger {
  const ignore = (): void => {};
  const warn = (message: unknown): void =>
    log.warn({ library: "slack" }, typeof message === "string" ? message.split(/[:({"]/)[0]?.trim() : "error");
  return {
    debug: ignore,
    info: ignore,
    warn,
    error: warn,
    setLevel: ignore,
    setName: ignore,
    getLevel: () => LogLevel.WARN,
  };
}

/** The codes that Slack documents as passing by themselves. */
const OUTAGES = new Set([
  ...["internal_error", "fatal_error", "service_unavailable", "request_timeout", "ratelimited", "rate_limited"],
  // The workspace is being moved into an organisation.
  ...["org_login_required", "team_added_to_org"],
]);
const BAD_TOKENS = new Set([
  ...["not_authed", "invalid_auth", "account_inactive"],
  ...["token_revoked", "token_expired", "not_allowed_token_type"],
]);

/** Slack's name for why it refused a call, such as `not_in_channel`. Undefined if it did not answer, or is down. */
export function refusalOf(error: unknown): string | undefined {
  return error instanceof WebAPIPlatformError && !OUTAGES.has(error.data.error) ? error.data.error : undefined;
}

export function retryAfterMs(error: unknown): number {
  return error instanceof WebAPIRateLimitedError ? error.retryAfter * 1000 : 0;
}

export function isBadToken(error: unknown): boolean {
  return BAD_TOKENS.has(refusalOf(error) ?? "");
}

/** Any refusal is final for the place that was tried, known or not. A bad token is no fault of the place. */
export function isUnreachable(error: unknown): boolean {
  return refusalOf(error) !== undefined && !isBadToken(error);
}

export function isPersonGone(error: unknown): boolean {
  return ["user_disabled", "user_not_found", "user_not_visible", "cannot_dm_bot"].includes(refusalOf(error) ?? "");
}

const PATIENCE = { attempts: 4, longestWaitMs: 60_000 };

/** Waits out a 429 or a blip, for an answer or a file that is stored nowhere and would otherwise be lost. */
export async function persistently<T>(clock: Clock, call: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt += 1) {
    try {
      return await call();
    } catch (error) {
      const waitMs = retryAfterMs(error) || backoffMs(attempt);
      if (refusalOf(error) !== undefined || attempt === PATIENCE.attempts || waitMs > PATIENCE.longestWaitMs)
        throw error;
      await clock.sleep(waitMs);
    }
  }
}

/** After a 429, fails at once with that error for as long as Slack asked, rather than ask again. */
export function heeding429<T>(clock: Clock, read: (id: string) => Promise<T>): (id: string) => Promise<T> {
  let pause: { until: number; error: unknown } | undefined;
  return async (id) => {
    if (pause && clock.now() < pause.until) throw pause.error;
    return read(id).catch((error: unknown) => {
      if (retryAfterMs(error) > 0) pause = { until: clock.now() + retryAfterMs(error), error };
      throw error;
    });
  };
}
