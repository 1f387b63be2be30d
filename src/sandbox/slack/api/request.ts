import type { IncomingMessage } from "node:http";
import { z } from "zod";
import type { Wire } from "../wire.ts";

export interface BotRequest {
  url: URL;
  bearer: string | undefined;
  contentType: string;
  body: Buffer;
}

const JSON_ARGUMENTS = new Set(["attachments", "blocks", "files", "metadata", "view"]);
const jsonObject = z.record(z.string(), z.unknown()).catch({});

export async function readRequest(request: IncomingMessage, origin: string): Promise<BotRequest> {
  const chunks: Buffer[] = [];
  for await (const chunk of request) chunks.push(chunk);
  return {
    url: new URL(request.url ?? "/", origin),
    bearer: request.headers.authorization?.replace(/^Bearer /, ""),
    contentType: request.headers["content-type"] ?? "",
    body: Buffer.concat(chunks),
  };
}

/** Text that is not JSON is passed on as it is, for a schema to accept or refuse. */
export function jsonOrText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function argumentsOf({ url, contentType, body }: BotRequest): Wire {
  if (contentType.startsWith("application/json")) return jsonObject.parse(jsonOrText(body.toString()));
  const fields = [...url.searchParams, ...new URLSearchParams(body.toString())];
  return Object.fromEntries(
    fields.map(([name, value]) => [name, JSON_ARGUMENTS.has(name) ? jsonOrText(value) : value]),
  );
}

/** An upload URL takes raw bytes or a multipart form. */
export async function uploadedBytes({ contentType, body }: BotRequest): Promise<Buffer> {
  if (!contentType.startsWith("multipart/form-data")) return body;
  const form = await new Response(body, { headers: { "content-type": contentType } }).formData();
  const file = [...form.values()].find((part) => typeof part !== "string");
  return file ? Buffer.from(await file.arrayBuffer()) : Buffer.alloc(0);
}
