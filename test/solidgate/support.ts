import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { onTestFinished } from "vitest";
import {
  type SandboxOptions,
  type SolidgateSandbox,
  startSolidgateSandbox,
} from "../../src/sandbox/solidgate/index.ts";
import { SolidgateError, SolidgateV1, SolidgateV2 } from "../../src/solidgate/index.ts";
import type { ClientOptions, NewV1Item } from "../../src/solidgate/types.ts";

export interface Clients {
  v1: SolidgateV1;
  v2: SolidgateV2;
}

export interface Setup extends Clients {
  gateway: SolidgateSandbox;
  /** A v2 list of emails, which mirrors `reject` when storage is shared. */
  listId: string;
}

export const THIEF = "thief@example.com";
export const ONCE = { retries: 0 } as const;

/** Both clients against a fresh stand-in, all closed when the test ends. */
export async function setUp(sandbox: SandboxOptions = {}, client: ClientOptions = {}): Promise<Setup> {
  const gateway = await startSolidgateSandbox(sandbox);
  const { env } = gateway;
  const options = { rateLimit: 100_000, ...client };
  const v1 = new SolidgateV1({
    publicKey: env.SOLIDGATE_PUBLIC_KEY,
    secretKey: env.SOLIDGATE_SECRET_KEY,
    baseUrl: env.SOLIDGATE_V1_URL,
    payUrl: env.SOLIDGATE_PAY_URL,
    gateUrl: env.SOLIDGATE_GATE_URL,
    reportsUrl: env.SOLIDGATE_REPORTS_URL,
    ...options,
  });
  const v2 = new SolidgateV2({ apiKey: env.SOLIDGATE_API_KEY, baseUrl: env.SOLIDGATE_V2_URL, ...options });
  onTestFinished(async () => void (await Promise.all([gateway.close(), v1.close(), v2.close()])));
  const list = gateway.addList({ name: "Blocked emails", field: "customer_email", mirrors: "reject" });
  return { gateway, v1, v2, listId: list.id };
}

/** Both clients against a server that answers as told, for replies that the stand-in never gives. */
export async function answering(
  answer: (response: ServerResponse) => void,
  client: ClientOptions = {},
): Promise<Clients & { paths: string[] }> {
  const paths: string[] = [];
  const server = createServer((request, response) => {
    paths.push(request.url ?? "");
    request.resume().on("end", () => answer(response));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = server.address();
  if (address === null || typeof address === "string") throw new Error("The server has no TCP address");
  const options = { baseUrl: `http://127.0.0.1:${address.port}`, ...client };
  const v1 = new SolidgateV1({ publicKey: "public", secretKey: "secret", payUrl: options.baseUrl, ...options });
  const v2 = new SolidgateV2({ apiKey: "key", ...options });
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await Promise.all([v1.close(), v2.close()]);
  });
  return { v1, v2, paths };
}

/** A string goes out as it is, anything else as JSON. */
export function reply(
  status: number,
  body: unknown,
  headers: Record<string, string> = {},
): (response: ServerResponse) => void {
  return (response) => response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
}

export async function failure(call: Promise<unknown>): Promise<SolidgateError> {
  const error = await call.then(
    () => new Error("The call succeeded"),
    (reason: unknown) => reason,
  );
  if (error instanceof SolidgateError) return error;
  throw error;
}

export async function collect<T>(source: AsyncIterable<T>): Promise<T[]> {
  const items: T[] = [];
  for await (const item of source) items.push(item);
  return items;
}

export function values(items: readonly { value: string }[]): string[] {
  return items.map(({ value }) => value);
}

export function emails(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `user${index}@example.com`);
}

export function block(value: string): NewV1Item {
  return { list: "block", field: "email", value };
}
