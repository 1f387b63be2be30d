import { RateLimitedError, type SolidgateError, UnavailableError } from "./errors.ts";

/** A keyed write carries an idempotency key, so the gateway applies it once however often it arrives. */
export type Effect = "read" | "write" | "keyed-write";

/** A longer wait than this is handed to the caller, who can schedule it or tell a person. */
export const LONGEST_WAIT_MS = 10_000;

const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 2000;

export function shouldRetry(error: SolidgateError, effect: Effect): boolean {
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
export function errorToReport(earlier: SolidgateError | null, latest: SolidgateError): SolidgateError {
  if (earlier?.kind === "outcome_unknown") return earlier;
  if (!(earlier instanceof RateLimitedError && earlier.inProgress)) return latest;
  // These are the gateway's verdict on the running request itself; any other error says nothing about it.
  return ["invalid", "duplicate", "not_found", "outcome_unknown"].includes(latest.kind) ? latest : earlier;
}
