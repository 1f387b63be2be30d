import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, type Server } from "node:http";
import { within } from "./clock.ts";

/** By method and path, as in `GET /healthz`; or by the start of a path, for any method, as in `/api/*`. */
export type Routes = Record<string, RequestListener | undefined>;

const READINESS_DEADLINE_MS = 2_000;
/** Longer than load balancers keep an idle connection, so that none is closed just as it is reused. */
const KEEP_ALIVE_MS = 125_000;

export async function listen(routes: Routes, port: number, host?: string): Promise<Server> {
  const byPath = new Map(Object.entries(routes));
  const under = (path = ""): RequestListener | undefined =>
    [...byPath].find(([key]) => key.endsWith("/*") && path.startsWith(key.slice(0, -1)))?.[1];
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    const method = request.method === "HEAD" ? "GET" : request.method;
    const route = byPath.get(`${method} ${request.url?.split("?")[0]}`) ?? under(request.url);
    if (route) route(request, response);
    else response.writeHead(404).end();
  });
  await once(server.listen({ port, host, backlog: 4096 }), "listening").catch((error: Error) => {
    throw new Error(`The bot cannot listen on port ${port} (${error.message}). Check HOST, PORT and METRICS_PORT.`);
  });
  return server;
}

/** Null if it is too long. The rest is then read and dropped, since a sender that is cut off would never see the answer. */
export function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer | null> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else resolve(null);
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
  });
}

export function portOf(server: Server): number {
  const address = server.address();
  return typeof address === "object" && address !== null ? address.port : 0;
}

export function healthRoutes(checks: Record<string, () => Promise<boolean>>): Routes {
  const json = { "content-type": "application/json" };
  return {
    "GET /healthz": (_, response) => response.writeHead(200, json).end('{"ok":true}'),
    "GET /readyz": async (_, response) => {
      const results = await Promise.all(
        Object.entries(checks).map(async ([name, check]) => {
          const passing = check().catch(() => false);
          return [name, (await within(READINESS_DEADLINE_MS, passing)) ?? false] as const;
        }),
      );
      const ok = results.every(([, passed]) => passed);
      response.writeHead(ok ? 200 : 503, json).end(JSON.stringify({ ok, ...Object.fromEntries(results) }));
    },
  };
}
