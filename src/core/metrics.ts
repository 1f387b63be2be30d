import type { IncomingMessage, ServerResponse } from "node:http";
import { Counter, Histogram, Gauge as PromGauge, Registry } from "prom-client";
import type { RequestEvent } from "../solidgate/types.ts";
import type { Status } from "./domain/change.ts";

/** A figure that is read from the database at each scrape. */
export interface Gauge<Source> {
  name: string;
  help: string;
  read(source: Source): Promise<number>;
}

const SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 10];

export type Metrics = ReturnType<typeof createMetrics>;

export function createMetrics() {
  const registry = new Registry();
  const registers = [registry];
  const acks = new Histogram({
    name: "fraudlist_ack_duration_seconds",
    help: "From a Slack delivery's arrival to its acknowledgement",
    buckets: SECONDS,
    registers,
  });
  const gateway = new Histogram({
    name: "fraudlist_gateway_duration_seconds",
    help: "Each attempt at a Solidgate call",
    labelNames: ["version", "action", "outcome"],
    buckets: SECONDS,
    registers,
  });
  const changes = new Counter({
    name: "fraudlist_changes_total",
    help: "Changes that this replica ended",
    labelNames: ["outcome"],
    registers,
  });
  const webhooks = new Counter({
    name: "fraudlist_webhooks_total",
    help: "Solidgate's webhooks that this replica answered, by HTTP status. Any but 200 is a refusal",
    labelNames: ["status"],
    registers,
  });
  // A series that first appears with a count shows no increase, so an alert would miss the first refusal.
  for (const status of [200, 400, 401, 413, 503]) webhooks.inc({ status }, 0);
  return {
    observeAck: (ms: number) => acks.observe(ms / 1000),
    observeGateway: ({ version, action, outcome, durationMs }: RequestEvent) =>
      gateway.observe({ version, action, outcome }, durationMs / 1000),
    countOutcome: (outcome: Status) => changes.inc({ outcome }),
    countWebhook: (status: number) => webhooks.inc({ status }),
    addGauges<Source>(gauges: Gauge<Source>[], source: Source): void {
      for (const { read, ...named } of gauges) {
        // While the database is down it reads NaN, so that the other figures still get out.
        const collect = async (): Promise<void> => gauge.set(await read(source).catch(() => Number.NaN));
        const gauge = new PromGauge({ ...named, registers, collect });
      }
    },
    async serve(_: IncomingMessage, response: ServerResponse): Promise<void> {
      const body = await registry.metrics();
      response.writeHead(200, { "content-type": registry.contentType }).end(body);
    },
  };
}
