import { freshnessOf } from "../features/mirror/state.ts";
import { MirrorTables } from "../features/mirror/store/tables.ts";
import { unreadableRows } from "../features/signals/health.ts";
import { SignalHealthNotes } from "../features/signals/store/health.ts";
import { NoticeTable } from "../slack/store/notices.ts";
import type { RequestEvent } from "../solidgate/types.ts";
import type { Clock } from "./clock.ts";
import type { Status } from "./domain/change.ts";
import type { Store } from "./store/store.ts";

export interface Metrics {
  observeAck(ms: number): void;
  observeGateway(event: RequestEvent): void;
  countOutcome(status: Status): void;
  countWebhook(httpStatus: number): void;
  render(): Promise<{ type: string; body: string }>;
}

const SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 10];

/** The library is loaded only where someone will read the figures. */
export async function createMetrics(store: Store, clock: Clock): Promise<Metrics> {
  const { Counter, Gauge, Histogram, Registry } = await import("prom-client");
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
  // These come from the database. While it is down they read NaN, so that the other figures still get out.
  const gauge = (name: string, help: string, read: () => Promise<number>): unknown =>
    new Gauge({
      name,
      help,
      registers,
      async collect() {
        this.set(await read().catch(() => Number.NaN));
      },
    });
  gauge("fraudlist_oldest_unfinished_change_age_seconds", "Not counting those that await approval", async () => {
    const { since } = await store.changes.backlog(["received", "approved"]);
    return since === null ? 0 : (clock.now() - since) / 1000;
  });
  gauge("fraudlist_unsent_announcements", "Messages that Slack is still owed", () => store.of(NoticeTable).count());
  const undelivered = async (what: "messages" | "alarms"): Promise<number> =>
    (await store.of(NoticeTable).undelivered())?.[what] ?? 0;
  gauge("fraudlist_undelivered_messages", "Messages that were tried and could not be posted", () =>
    undelivered("messages"),
  );
  gauge("fraudlist_undelivered_alarms", "The alarms among them", () => undelivered("alarms"));
  gauge("fraudlist_unreadable_report_rows", "Rows of Solidgate's reports passed over in the last day", async () => {
    const { reports } = await new SignalHealthNotes(store).read();
    return reports.reduce((sum, report) => sum + unreadableRows(report, clock.now()), 0);
  });
  const mirrorAge = async (since: "syncedAt" | "sweptAt"): Promise<number> =>
    (clock.now() - (freshnessOf(await store.of(MirrorTables).sources.all())?.[since] ?? Number.NaN)) / 1000;
  gauge("fraudlist_mirror_age_seconds", "Since every list was last synced; NaN without a mirror", () =>
    mirrorAge("syncedAt"),
  );
  gauge("fraudlist_mirror_sweep_age_seconds", "Since every list was last read whole", () => mirrorAge("sweptAt"));

  return {
    observeAck: (ms) => acks.observe(ms / 1000),
    observeGateway: ({ durationMs, ...labels }) => gateway.observe(labels, durationMs / 1000),
    countOutcome: (outcome) => changes.inc({ outcome }),
    countWebhook: (status) => webhooks.inc({ status }),
    render: async () => ({ type: registry.contentType, body: await registry.metrics() }),
  };
}
