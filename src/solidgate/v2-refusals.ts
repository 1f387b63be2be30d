import { z } from "zod";
import {
  CredentialsError,
  DuplicateError,
  FeatureOffError,
  InvalidRequestError,
  NotFoundError,
  RateLimitedError,
  type SolidgateError,
  UnavailableError,
} from "./errors.ts";
import { type Reply, refusalByStatus, statedWaitMs } from "./reply.ts";
import { argumentAt, informativeTime } from "./wire.ts";

const errorSchema = z.object({
  code: z.string(),
  message: z.string().catch(""),
  context: z
    .object({
      next_try_at: informativeTime,
      constraints: z.record(z.string(), z.object({ message: z.string() }).catch({ message: "" })).catch({}),
    })
    .catch({ next_try_at: null, constraints: {} }),
});

/** Reads the codes that say more than their HTTP status does; the rest are left to the status. */
export function readV2Refusal(reply: Reply): SolidgateError | null {
  const error = reply.status >= 400 ? errorSchema.safeParse(reply.body).data : undefined;
  if (!error) return null;

  const said = { code: /^[A-Z_]{1,80}$/.test(error.code) ? error.code : null, words: error.message };
  switch (error.code) {
    case "ENDPOINT_NOT_FOUND":
      return new UnavailableError({ ...reply, said }, "no such endpoint; check the base URL", true);
    case "UNAUTHENTICATED":
      return new CredentialsError(reply);
    case "NOT_FOUND":
      return new NotFoundError(reply);
    case "ERROR_LIST_ITEM_ALREADY_EXISTS":
      return new DuplicateError(reply);
    case "ERROR_FRAUD_PREVENTION_IS_NOT_ENABLED":
      return new FeatureOffError(reply);
    case "ERROR_INVALID_VALUE_FOR_LIST_FIELD":
      return new InvalidRequestError(reply, "value", error.message);
    case "IDEMPOTENCY_KEY_REUSED":
      return new InvalidRequestError(reply, "idempotencyKey", error.message);
    case "IDEMPOTENCY_KEY_IN_USE":
      return new RateLimitedError(reply, statedWaitMs(reply, error.context.next_try_at), true);
    case "RATE_LIMIT":
      return new RateLimitedError(reply, statedWaitMs(reply, error.context.next_try_at));
  }
  if (reply.status !== 400 && reply.status !== 422) return refusalByStatus({ ...reply, said });
  const [path, constraint] = Object.entries(error.context.constraints)[0] ?? [];
  return new InvalidRequestError(reply, argumentAt(path ?? ""), constraint?.message || error.message);
}
