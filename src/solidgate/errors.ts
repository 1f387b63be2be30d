import type { ApiVersion, ErrorKind, V1Item } from "./types.ts";

export interface ErrorOrigin {
  version: ApiVersion;
  requestId?: string | null;
  /** What the gateway said, where the error's class does not say it all. The words may quote a value. */
  said?: { code: string | null; words: string };
}

/**
 * Safe to log whole: the message never holds a list value, a secret or a body, and the two properties that can
 * (`created`, `detail`) are getters, which serialisers skip.
 */
export abstract class SolidgateError extends Error {
  abstract readonly kind: ErrorKind;
  readonly version: ApiVersion;
  readonly requestId: string | null;
  /** Solidgate's own code, such as `5.12`, where `kind` does not say it all. */
  readonly gatewayCode: string | null;
  readonly #detail: string;
  #created: readonly V1Item[] = [];

  constructor(origin: ErrorOrigin, summary: string) {
    const code = origin.said?.code ?? null;
    super(`Solidgate ${origin.version}: ${summary}${code === null ? "" : ` (error ${code})`}`);
    this.name = new.target.name;
    this.version = origin.version;
    this.requestId = origin.requestId ?? null;
    this.gatewayCode = code;
    this.#detail = origin.said?.words ?? "";
  }

  /** The gateway's own words, which may quote a value. Empty if there are none. */
  get detail(): string {
    return this.#detail;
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

  constructor(origin: ErrorOrigin, field: string | null, detail: string) {
    const said = { code: origin.said?.code ?? null, words: detail };
    super({ ...origin, said }, field === null ? "the request is invalid" : `the request's ${field} is invalid`);
    this.field = field;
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
  /** The gateway refused, and will again until someone mends the cause, such as a blocked account or a wrong URL. */
  readonly permanent: boolean;

  constructor(origin: ErrorOrigin, reason: string, permanent = false) {
    super(origin, reason);
    this.permanent = permanent;
  }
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
