import type { Account } from "./account.ts";
import { type Api, KEY_IN_USE, KEYS, type Reply, type Request, v2Error } from "./protocol.ts";
import type { Action } from "./types.ts";
import { V2_ACTIONS, validationError } from "./v2-actions.ts";

interface KeyUse {
  request: string;
  usedAt: number;
  /** Null while the first request is still running. */
  reply: Reply | null;
}

export const ENDPOINT_NOT_FOUND = v2Error(404, "ENDPOINT_NOT_FOUND", "No such endpoint");

const WRITES: ReadonlySet<Action> = new Set(["create", "update", "create-item", "delete-item"]);
const KEY_LIFETIME_MS = 24 * 60 * 60_000;

/** What comes before any v2 action: the bearer token, the feature and the idempotency key. */
export function v2Api(account: Account): Api {
  const keys = new Map<string, KeyUse>();

  return (request) => {
    const refusal = checkAccess(account, request);
    if (refusal) return () => refusal;

    const { action, body, idempotencyKey: key } = request;
    const run = (): Reply => V2_ACTIONS.get(action)?.(account, body) ?? ENDPOINT_NOT_FOUND;
    if (key === null || !WRITES.has(action)) return run;

    const use: KeyUse = { request: `${action} ${request.raw}`, usedAt: account.now(), reply: null };
    const earlier = keys.get(key);
    if (earlier && use.usedAt - earlier.usedAt < KEY_LIFETIME_MS) return () => repeat(earlier, use);
    keys.set(key, use);
    return () => {
      use.reply = run();
      return use.reply;
    };
  };
}

/** A repeat gets the first result, even if that was a refusal. */
function repeat(first: KeyUse, again: KeyUse): Reply {
  if (first.request !== again.request)
    return v2Error(422, "IDEMPOTENCY_KEY_REUSED", "The key belongs to another request");
  return first.reply ?? KEY_IN_USE;
}

function checkAccess({ switches }: Account, { headers, idempotencyKey }: Request): Reply | null {
  if (headers.authorization !== `Bearer ${KEYS.apiKey}` || !switches.credentialsValid) {
    return v2Error(401, "UNAUTHENTICATED", "The API key is missing or wrong");
  }
  if (!switches.featureEnabled) {
    return v2Error(422, "ERROR_FRAUD_PREVENTION_IS_NOT_ENABLED", "Fraud prevention is not enabled");
  }
  if (idempotencyKey !== null && !/^[\x21-\x7e]{1,255}$/.test(idempotencyKey)) {
    return validationError([["Idempotency-Key", "Must be 1 to 255 printable ASCII characters, without spaces"]]);
  }
  return null;
}
