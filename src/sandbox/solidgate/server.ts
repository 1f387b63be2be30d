import { randomUUID } from "node:crypto";
import { once, setMaxListeners } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Faults } from "./faults.ts";
import { type Api, errorFor, KEY_IN_USE, type Reply, type Request, tooManyRequests } from "./protocol.ts";
import { BASE_PATHS, route } from "./routes.ts";
import { salesChannelOf } from "./sales-channels.ts";
import type { Call, Controls, Fault } from "./types.ts";

export interface Gateway {
  apis: Record<Call["version"], Api>;
  controls: Controls;
  faults: Faults;
  /** Those besides `main`. */
  salesChannels: readonly string[];
  now: () => number;
}

type Outcome = Reply | "drop" | "hang";

/** Carries calls between HTTP and the APIs, adding the latency and the faults on the way. */
export class GatewayServer {
  readonly #gateway: Gateway;
  readonly #closing = new AbortController();
  // Far longer than a client keeps an idle connection, so the two never race to close one.
  readonly #server = createServer({ keepAliveTimeout: 60_000 }, (request, response) =>
    this.#receive(request, response),
  );

  constructor(gateway: Gateway) {
    this.#gateway = gateway;
    setMaxListeners(0, this.#closing.signal);
  }

  /** Resolves with the server's origin. */
  async listen(): Promise<string> {
    await once(this.#server.listen({ host: "127.0.0.1", port: 0, backlog: 4096 }), "listening");
    const address = this.#server.address();
    if (address === null || typeof address === "string") throw new Error("The stand-in has no TCP address");
    return `http://127.0.0.1:${address.port}`;
  }

  close(): Promise<void> {
    this.#closing.abort();
    return new Promise((resolve) => {
      this.#server.close(() => resolve());
      this.#server.closeAllConnections();
    });
  }

  #receive(request: IncomingMessage, response: ServerResponse): void {
    const chunks: Buffer[] = [];
    request.on("data", (chunk: Buffer) => chunks.push(chunk));
    request.on("end", async () => {
      try {
        const outcome = await this.#answer(request, Buffer.concat(chunks));
        if (request.url?.startsWith(BASE_PATHS.v2)) response.setHeader("request-id", randomUUID());
        if (outcome === "drop") response.destroy();
        else if (outcome !== "hang") send(response, outcome);
      } catch (error) {
        response.destroy();
        // Closing cuts every wait short. Anything else is a bug here or in a test's hook, and should be loud.
        if (!this.#closing.signal.aborted) throw error;
      }
    });
  }

  async #answer(request: IncomingMessage, raw: Buffer): Promise<Outcome> {
    const { controls, faults, salesChannels, now } = this.#gateway;
    const routed = route(request, raw);
    if ("status" in routed) return routed;

    const call: Call = { ...routed, salesChannel: salesChannelOf(request.headers, salesChannels), at: now() };
    controls.calls.push(call);
    const fault = faults.for(call);
    await this.#wait(controls.latencyMs / 2);
    const outcome = await this.#handle({ ...call, headers: request.headers, raw }, fault);
    await this.#wait(controls.latencyMs / 2);
    return outcome;
  }

  async #handle(request: Request, fault: Fault | undefined): Promise<Outcome> {
    const admit = this.#gateway.apis[request.version];
    if (!fault) return admit(request)();
    if (fault.kind === "rate-limit") return tooManyRequests(request.version, fault.retryAfterMs);
    if (fault.kind === "key-in-use") return KEY_IN_USE;
    if (fault.kind === "delay") {
      const apply = admit(request);
      const early = fault.afterWrite ? apply() : null;
      await this.#wait(fault.ms);
      return early ?? apply();
    }
    if (fault.afterWrite) admit(request)();
    if (fault.kind === "error") return errorFor(request.version, fault);
    if (fault.kind !== "status") return fault.kind;
    return { status: fault.status, body: `<h1>${fault.status} ${STATUS_CODES[fault.status]}</h1>` };
  }

  async #wait(ms: number): Promise<void> {
    if (ms > 0) await sleep(ms, undefined, { signal: this.#closing.signal });
  }
}

function send(response: ServerResponse, { status, headers, body }: Reply): void {
  if (body !== undefined)
    response.setHeader("content-type", typeof body === "string" ? "text/html" : "application/json");
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  response.statusCode = status;
  response.end(typeof body === "object" ? JSON.stringify(body) : body);
}
