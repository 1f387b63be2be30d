import { z } from "zod";
import {
  CredentialsError,
  DuplicateError,
  FeatureOffError,
  InvalidRequestError,
  NotFoundError,
  RateLimitedError,
  type SolidgateError,
} from "./errors.ts";
import { inconclusive, type Reply, statedWaitMs } from "./reply.ts";
import { argumentAt } from "./wire.ts";

interface Message {
  /** The keys above the text, joined by dots. */
  path: string;
  text: string;
}

const errorSchema = z.object({ code: z.coerce.string(), messages: z.unknown().optional() });

/** v1 reports its errors with HTTP 200, and most under the one code 2.01, where only the text tells them apart. */
export function readV1Refusal(reply: Reply): SolidgateError | null {
  const error = property(reply.body, "error");
  if (!error) return null;
  const { code, messages } = errorSchema.safeParse(error).data ?? { code: "" };
  if (code === "5.07" || reply.status === 429) return new RateLimitedError(reply, statedWaitMs(reply));
  if (code === "1.01") return new CredentialsError(reply);
  if (code === "2.01") return readInvalidData(reply, flatten(messages, ""));
  if (reply.status >= 400) return null;
  return inconclusive(reply, /^\d\.\d\d$/.test(code) ? `error ${code}` : "an unrecognised error");
}

export function readOrderRefusal(reply: Reply): SolidgateError | null {
  // A declined order comes with the payment's error beside it.
  if (property(reply.body, "order")) return null;
  const error = property(reply.body, "error");
  const isMissing = property(error, "code") === "2.01" && property(property(error, "messages"), "order");
  return isMissing ? new NotFoundError(reply) : readV1Refusal(reply);
}

function readInvalidData(reply: Reply, messages: Message[]): SolidgateError {
  // From the start of the text, because a validation message may go on to quote a value.
  const says = (pattern: RegExp): boolean => messages.some(({ text }) => pattern.test(text));
  if (says(/^fraud prevention is not enabled/i)) return new FeatureOffError(reply);
  if (says(/^some fraud prevention list items are duplicated/i)) return new DuplicateError(reply);
  if (says(/^(item|order) not found/i)) return new NotFoundError(reply);
  const field = messages.map(({ path }) => argumentAt(path)).find((name) => name !== null) ?? null;
  return new InvalidRequestError(reply, field, messages.map(({ text }) => text).join("; ") || "Invalid data");
}

/** `messages` is an array of strings, an array of objects, or an object of arrays. */
function flatten(messages: unknown, path: string): Message[] {
  if (typeof messages === "string") return [{ path, text: messages }];
  if (typeof messages !== "object" || messages === null) return [];
  return Object.entries(messages).flatMap(([key, inner]) => flatten(inner, `${path}.${key}`));
}

function property(holder: unknown, name: string): unknown {
  return typeof holder === "object" && holder !== null ? Reflect.get(holder, name) : undefined;
}
