import type { ApiVersion, ErrorKind, V1Item } from "./types.ts";

export interface ErrorOrigin {
  version: ApiVersion;
  requestId?: string | null;
}

/**
 * Safe to log whole: the message never holds a list value, a secret or a body, and the two properties that can
 * (`created`, `detail`) are getters, which serialisers skip.
 */
export abstract class SolidgateError extends Error {
  abstract readonly kind: ErrorKind;
  readonly version: ApiVersion;
  readonly requestId: string | null;
  #created: readonly V1Item[] = [];

  constructor(origin: ErrorOrigin, summary: string) {
    super(`Solidgate ${origin.version}: ${summary}`);
    this.name = new.target.name;
    this.version = origin.version;
    this.requestId = origin.requestId ?? null;
  }

  /** What the earlier batches of a v1 `create` stored. `kind` speaks only of the batch that failed. */
  get created(): readonly V1Item[] {
    return this.#created;
  }

  afterCreating(items: readonly V1Item[]): this {
    this.#created = items;
    return this;
  }
}

export class CredentialsError extends SolidgateError {
  readonly kind = "credentials";

  constructor(origin: ErrorOrigin) {
    super(origin, "the credentials were refused");
  }
}

export class FeatureOffError extends SolidgateError {
  readonly kind = "feature_off";

  constructor(origin: ErrorOrigin) {
    super(origin, "fraud prevention is not enabled for this account");
  }
}

export class InvalidRequestError extends SolidgateError {
  readonly kind = "invalid";
  /** The argument at fault, by this client's name for it (`value`, `expiresAt`, ...), when that is known. */
  readonly field: string | null;
  readonly #detail: string;

  constructor(origin: ErrorOrigin, field: string | null, detail: string) {
    super(origin, field === null ? "the request is invalid" : `the request's ${field} is invalid`);
    this.field = field;
    this.#detail = detail;
  }

  /** The gateway's own words, which may quote a value. */
  get detail(): string {
    return this.#detail;
  }
}

export class DuplicateError extends SolidgateError {
  readonly kind = "duplicate";

  constructor(origin: ErrorOrigin) {
    super(origin, "a value is already on the list");
  }
}

export class NotFoundError extends SolidgateError {
  readonly kind = "not_found";

  constructor(origin: ErrorOrigin) {
    super(origin, "nothing has that id");
  }
}

export class RateLimitedError extends SolidgateError {
  readonly kind = "rate_limited";
  readonly retryAfterMs: number;
  /** An earlier request with the same idempotency key is still running, and may yet take effect. */
  readonly inProgress: boolean;

  constructor(origin: ErrorOrigin, retryAfterMs: number, inProgress = false) {
    super(origin, inProgress ? "a request with this idempotency key is still running" : "too many requests");
    this.retryAfterMs = retryAfterMs;
    this.inProgress = inProgress;
  }
}

/** A read that failed, or a write that certainly was not applied. */
export class UnavailableError extends SolidgateError {
  readonly kind = "unavailable";
}

/** A write that may or may not have been applied. */
export class OutcomeUnknownError extends SolidgateError {
  readonly kind = "outcome_unknown";
  /** We stopped waiting (timeout or abort), so the gateway may still be working and apply the write later. */
  readonly timedOut: boolean;

  constructor(origin: ErrorOrigin, reason: string, timedOut = false) {
    super(origin, `${reason}; the write may have been applied`);
    this.timedOut = timedOut;
  }
}
