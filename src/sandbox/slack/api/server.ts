import type { IncomingMessage, ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Call, Fault, Faults } from "../faults.ts";
import { Refusal } from "../refusal.ts";
import type { Workspace } from "../workspace.ts";
import { json, type Operation, type Reply, route } from "./endpoints.ts";
import { readRequest } from "./request.ts";

type Outcome = Reply | "drop" | "hang";

async function pause(ms: number): Promise<void> {
  if (ms > 0) await sleep(ms, undefined, { ref: false });
}

/** Answers the bot's HTTP requests, with the latency and faults in force. */
export class ApiServer {
  readonly calls: Call[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly faults: Faults,
  ) {}

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const outcome = await this.answer(request).catch((error: unknown): Outcome => {
      // A bot that was killed in the middle of a request has done nothing wrong.
      if (request.complete) this.workspace.violations.push(`${request.url}: ${String(error)}`);
      return { status: 500, body: "" };
    });
    if (outcome === "drop") response.destroy();
    else if (outcome !== "hang") {
      const length = Buffer.byteLength(outcome.body);
      response.writeHead(outcome.status, { ...outcome.headers, "content-length": length }).end(outcome.body);
    }
  }

  private async answer(request: IncomingMessage): Promise<Outcome> {
    const operation = await route(this.workspace, await readRequest(request, this.workspace.origin));
    if (!operation) return { status: 404, body: "Not found" };
    const call: Call = { method: operation.method, args: operation.args, at: this.workspace.now() };
    this.calls.push(call);
    const fault = this.faults.take(call);
    if (fault?.kind === "rate-limit") call.wasRateLimited = true;
    const oneWayMs = this.faults.latencyMs / 2;
    await pause(oneWayMs + (fault?.kind === "delay" ? fault.ms : 0));
    const outcome = this.performDespite(fault, operation);
    await pause(oneWayMs);
    return outcome;
  }

  private performDespite(fault: Fault | undefined, operation: Operation): Outcome {
    switch (fault?.kind) {
      case undefined:
      case "delay":
        return this.perform(operation);
      case "error":
        return operation.refuse(new Refusal(fault.error));
      case "rate-limit":
        return json(429, { ok: false, error: "ratelimited" }, { "retry-after": String(fault.retryAfterSeconds) });
      case "hang":
        return "hang";
      case "status":
      case "drop":
        if (fault.afterEffect) this.perform(operation);
        return fault.kind === "drop" ? "drop" : { status: fault.status, body: "" };
    }
  }

  private perform(operation: Operation): Reply {
    const result = this.workspace.attempt(operation.method, operation.perform);
    return result instanceof Refusal ? operation.refuse(result) : result;
  }
}
