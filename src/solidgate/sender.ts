import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Agent, type Dispatcher } from "undici";
import type { z } from "zod";
import { RateLimitedError, SolidgateError, UnavailableError } from "./errors.ts";
import { exchange, type HttpRequest } from "./exchange.ts";
import { RateLimiter, type Turn } from "./rate-limiter.ts";
import type { ApiVersion, CallOptions, ClientOptions, RequestEvent } from "./types.ts";
import { type Effect, type RefusalReader, readReply } from "./wire.ts";

export interface Operation<T> extends HttpRequest {
  action: string;
  salesChannel?: string;
  schema: z.ZodType<T>;
  readRefusal: RefusalReader;
}

const MAX_TIMER_MS = 2 ** 31 - 1;
/** A longer wait than this is handed to the caller, who can schedule it or tell a person. */
const LONGEST_WAIT_MS = 10_000;
const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 2000;

/** The one way out to the gateway: rate limit, timeout, retries and typed errors. */
export class Sender {
  readonly #version: ApiVersion;
  readonly #timeoutMs: number;
  readonly #limiter: RateLimiter;
  readonly #dispatcher: Dispatcher;
  readonly #ownsDispatcher: boolean;
  readonly #onRequest: ClientOptions["onRequest"];
  #closing: Promise<void> | undefined;

  constructor(version: ApiVersion, { timeoutMs = 10_000, rateLimit = 10, dispatcher, onRequest }: ClientOptions) {
    if (!(timeoutMs > 0 && timeoutMs <= MAX_TIMER_MS)) throw new RangeError("timeoutMs is out of range");
    this.#version = version;
    this.#timeoutMs = timeoutMs;
    this.#limiter = new RateLimiter(rateLimit);
    // `exchange` times the whole request, so undici needs a timer only to free a socket that never connects.
    this.#dispatcher = dispatcher ?? new Agent({ connectTimeout: timeoutMs, headersTimeout: 0, bodyTimeout: 0 });
    this.#ownsDispatcher = dispatcher === undefined;
    this.#onRequest = onRequest;
  }

  async send<T>(operation: Operation<T>, options: CallOptions = {}): Promise<T> {
    const { signal, retries = 2 } = options;
    // One deadline is often shared by many calls, which Node would report as a listener leak.
    if (signal) setMaxListeners(0, signal);

    let reported: SolidgateError | null = null;
    for (let retry = 0; ; retry++) {
      const turn = await this.#waitForTurn(options);
      const result = turn instanceof SolidgateError ? turn : await this.#attempt(operation, turn, options);
      if (!(result instanceof SolidgateError)) return result;

      reported = errorToReport(reported, result);
      const stopped = signal?.aborted || this.#limiter.closed;
      if (stopped || !(retry < retries && shouldRetry(result, operation.effect))) throw reported;
      // An abort only cuts the wait short; the next turn reports it.
      await sleep(retryDelayMs(result, retry, Math.random()), undefined, { signal }).catch(() => undefined);
    }
  }

  /** Fails the calls that are still waiting, and lets those in flight finish. */
  close(): Promise<void> {
    this.#limiter.close();
    this.#closing ??= this.#ownsDispatcher ? this.#dispatcher.close() : Promise.resolve();
    return this.#closing;
  }

  async #waitForTurn(options: CallOptions): Promise<Turn | SolidgateError> {
    const origin = { version: this.#version };
    const { pausedForMs } = this.#limiter;
    if (pausedForMs > LONGEST_WAIT_MS) return new RateLimitedError(origin, Math.ceil(pausedForMs));
    const turn = await this.#limiter.take(options);
    return turn ?? new UnavailableError(origin, this.#limiter.closed ? "the client is closed" : "the call was aborted");
  }

  async #attempt<T>(
    operation: Operation<T>,
    turn: Turn,
    { beforeSend, signal }: CallOptions,
  ): Promise<T | SolidgateError> {
    try {
      beforeSend?.();
    } catch (error) {
      turn();
      throw error;
    }
    const startedAt = performance.now();
    const reply = await exchange(this.#dispatcher, operation, {
      version: this.#version,
      timeoutMs: this.#timeoutMs,
      signal,
      onArrived: turn,
    });
    const result = reply instanceof SolidgateError ? reply : readReply(reply, operation.readRefusal, operation.schema);
    if (result instanceof RateLimitedError && !result.inProgress) this.#limiter.pause(result.retryAfterMs);
    this.#report({
      version: this.#version,
      action: operation.action,
      outcome: result instanceof SolidgateError ? result.kind : "ok",
      durationMs: performance.now() - startedAt,
      ...(operation.salesChannel !== undefined && { salesChannel: operation.salesChannel }),
    });
    return result;
  }

  #report(event: RequestEvent): void {
    try {
      this.#onRequest?.(event);
    } catch {
      // A broken metrics hook must not hide the result of a write that has happened.
    }
  }
}

function shouldRetry(error: SolidgateError, effect: Effect): boolean {
  if (error instanceof RateLimitedError) return error.retryAfterMs <= LONGEST_WAIT_MS;
  if (error instanceof UnavailableError) return !error.permanent;
  return error.kind === "outcome_unknown" && effect === "keyed-write";
}

/** `retry` counts from 0, and `jitter` is a random number from 0 to 1. */
export function retryDelayMs(error: SolidgateError, retry: number, jitter: number): number {
  const backoffMs = (Math.min(LONGEST_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** retry) * (1 + jitter)) / 2;
  return error instanceof RateLimitedError ? Math.max(error.retryAfterMs, backoffMs) : backoffMs;
}

/** Which of two attempts' errors to report. Once a write may have happened, a later failure cannot say it did not. */
function errorToReport(earlier: SolidgateError | null, latest: SolidgateError): SolidgateError {
  if (earlier?.kind === "outcome_unknown") return earlier;
  if (!(earlier instanceof RateLimitedError && earlier.inProgress)) return latest;
  // These are the gateway's verdict on the running request itself; any other error says nothing about it.
  return ["invalid", "duplicate", "not_found", "outcome_unknown"].includes(latest.kind) ? latest : earlier;
}
