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
import { inconclusive, type Reply, refusalByStatus, statedWaitMs } from "./reply.ts";
import { argumentAt } from "./wire.ts";

interface Message {
  /** The keys above the text, joined by dots. */
  path: string;
  text: string;
}

interface V1Error {
  code: string | null;
  messages: Message[];
}

/**
 * The codes that judge the request or the account, so that nothing was written and a repeat gets the same answer.
 * The others (0.01 general decline, 5.03 application error, 6.02 connection error, and any new one) may report a
 * fault half-way through: it may pass, and a write may have been applied.
 */
const PERMANENT_CODE = /^([1-4]\.\d\d|5\.(0[1245689]|1[0-2]))$/;

/** v1 reports its errors with HTTP 200, and most under the one code 2.01, where only the text tells them apart. */
export function readV1Refusal(reply: Reply): SolidgateError | null {
  const error = errorIn(reply);
  if (!error) return null;
  const { code, messages } = error;
  if (code === "5.07" || reply.status === 429) return new RateLimitedError(reply, statedWaitMs(reply));
  if (code === "1.01") return new CredentialsError(reply);
  if (code === "2.01") return readInvalidData(reply, messages);

  const explained = { ...reply, said: { code, words: wordsOf(messages) } };
  const byStatus = reply.status >= 400 ? refusalByStatus(explained) : inconclusive(explained, "the request failed");
  const isUndecided = byStatus.kind === "unavailable" || byStatus.kind === "outcome_unknown";
  return isUndecided && PERMANENT_CODE.test(code ?? "")
    ? new UnavailableError(explained, "the request was refused", true)
    : byStatus;
}

export function readOrderRefusal(reply: Reply): SolidgateError | null {
  // A declined order comes with the payment's error beside it.
  if (property(reply.body, "order")) return null;
  const { code, messages = [] } = errorIn(reply) ?? {};
  const isMissing = code === "2.05" || (code === "2.01" && messages.some(({ path }) => /^\.order\b/.test(path)));
  return isMissing ? new NotFoundError(reply) : readV1Refusal(reply);
}

function errorIn({ body }: Reply): V1Error | null {
  const error = property(body, "error");
  if (!error) return null;
  const given = property(error, "code");
  const code = typeof given === "number" ? given.toFixed(2) : given;
  const constraints = flatten(property(error, "constraints")).filter(({ path }) => !path.endsWith(".type"));
  return {
    // The code goes into logs, so anything that is not shaped like one is dropped.
    code: typeof code === "string" && /^\d{1,2}\.\d\d$/.test(code) ? code : null,
    messages: [...flatten(property(error, "messages")), ...flatten(property(error, "message")), ...constraints],
  };
}

function readInvalidData(reply: Reply, messages: Message[]): SolidgateError {
  // From the start of the text, because a validation message may go on to quote a value.
  const says = (pattern: RegExp): boolean => messages.some(({ text }) => pattern.test(text));
  if (says(/^fraud prevention is not enabled/i)) return new FeatureOffError(reply);
  if (says(/^some fraud prevention list items are duplicated/i)) return new DuplicateError(reply);
  if (says(/^(item|order) not found/i)) return new NotFoundError(reply);
  const field = messages.map(({ path }) => argumentAt(path)).find((name) => name !== null) ?? null;
  return new InvalidRequestError(reply, field, wordsOf(messages) || "Invalid data");
}

function wordsOf(messages: Message[]): string {
  return messages.map(({ text }) => text).join("; ");
}

/** The words come as a string, an array of strings, an array of objects, or an object of arrays. */
function flatten(messages: unknown, path = ""): Message[] {
  if (typeof messages === "string") return [{ path, text: messages }];
  if (typeof messages !== "object" || messages === null) return [];
  return Object.entries(messages).flatMap(([key, inner]) => flatten(inner, `${path}.${key}`));
}

function property(holder: unknown, name: string): unknown {
  return typeof holder === "object" && holder !== null ? Reflect.get(holder, name) : undefined;
}
