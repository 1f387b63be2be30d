import { RateLimitedError, SolidgateError, UnavailableError } from "../../solidgate/index.ts";
import type { ErrorKind } from "../../solidgate/types.ts";
import { maskCardNumbers } from "./card-numbers.ts";

/** Why something did not happen, in a form that can be stored and shown. */
export interface Failure {
  kind:
    | ErrorKind
    | "refused"
    | "lagging"
    | "expired"
    | "changed"
    | "no_longer_authorised"
    | "unconfirmed_person"
    | "internal";
  /** The gateway's code, where the kind does not say it all. */
  code?: string;
  /** The gateway's own words, or the reference of an internal error. */
  detail?: string;
  requestId?: string;
  retryAfterMs?: number;
}

const PASSING = new Set<Failure["kind"]>([
  "rate_limited",
  "unavailable",
  "outcome_unknown",
  "lagging",
  "unconfirmed_person",
  "internal",
]);

/** Whether waiting may mend it. */
export function isPassing(failure: Failure): boolean {
  return PASSING.has(failure.kind);
}

const OF_THE_ENTRY = new Set<Failure["kind"]>(["invalid", "duplicate", "not_found", "expired"]);

/** Whether it is this entry that cannot be written, however well the gateway and the bot are. */
export function isAboutTheEntry({ kind, detail = "" }: Failure): boolean {
  // A bare status, with none of the gateway's words, may come from anything on the way.
  return OF_THE_ENTRY.has(kind) && !/^HTTP \d+$/.test(detail);
}

/** Describes a gateway error. Any other error is a bug, and is thrown on. */
export function failureOf(error: unknown): Failure {
  if (!(error instanceof SolidgateError)) throw error;
  return {
    kind: error instanceof UnavailableError && error.permanent ? "refused" : error.kind,
    code: error.gatewayCode ?? undefined,
    requestId: error.requestId ?? undefined,
    detail: maskCardNumbers(error.detail).slice(0, 200) || undefined,
    retryAfterMs: error instanceof RateLimitedError ? error.retryAfterMs : undefined,
  };
}

const CAUSES: Record<Failure["kind"], string> = {
  credentials: "Solidgate refused the bot's credentials",
  feature_off: "Fraud prevention is not enabled on this Solidgate account",
  invalid: "Solidgate refused it as invalid",
  duplicate:
    "Solidgate refused it as a duplicate of an entry that it does not show; look for an expired one in the Hub",
  refused: "Solidgate refused it",
  not_found: "Solidgate could not find it",
  rate_limited: "Solidgate asked the bot to slow down",
  unavailable: "Solidgate is not answering",
  outcome_unknown: "Solidgate's answer did not arrive",
  lagging: "Solidgate has not caught up with a change made seconds ago",
  expired: "The expiry passed before the change could be applied",
  changed: "The entry was changed at Solidgate while this waited",
  no_longer_authorised: "Rights, policy or its approval have changed since it began",
  unconfirmed_person: "Slack could not confirm your access",
  internal: "The bot hit an unexpected error",
};

/** A sentence that may quote the gateway, so it is shown as plain text. */
export function describeFailure(failure: Failure): string {
  const { detail, requestId } = failure;
  return `${causeOf(failure)}${detail ? `: ${detail.replace(/\.$/, "")}` : ""}${requestId ? ` (request ${requestId})` : ""}.`;
}

function causeOf({ kind, code, detail }: Failure): string {
  const didAnswer = (kind === "unavailable" || kind === "outcome_unknown") && (code ?? detail) !== undefined;
  if (didAnswer) return `Solidgate answered with ${code ? `error ${code}` : "an error"}`;
  return code ? `${CAUSES[kind]} with error ${code}` : CAUSES[kind];
}
