import type { IncomingMessage } from "node:http";
import { MAX_FILE_BYTES } from "../slack/person/form.ts";

/** Room for the largest file in base64, and the rest of a form. */
const MAX_BODY_BYTES = MAX_FILE_BYTES * 1.5;

const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/;

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/**
 * Any site open in the visitor's browser can send requests to loopback. The Host check stops one that rebinds its
 * name to 127.0.0.1, and the Origin check stops the rest. Any port will do, so that a forwarded one works.
 */
export function requireOwnPage({ method, headers: { host = "", origin } }: IncomingMessage): void {
  const originIsOurs = origin === `http://${host}` || (origin === undefined && method === "GET");
  if (!LOOPBACK_HOST.test(host) || !originIsOurs) throw new HttpError(403, "The sandbox answers only its own page.");
}

export async function readBody(request: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  // The excess is read and dropped, because a browser that is cut off while sending never sees the answer.
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new HttpError(413, "That is too large. A file can be 10 MB at most.");
  return Buffer.concat(chunks).toString();
}
