import { Account } from "./account.ts";
import { Faults } from "./faults.ts";
import { Orders } from "./orders.ts";
import { KEYS } from "./protocol.ts";
import { BASE_PATHS } from "./routes.ts";
import { GatewayServer } from "./server.ts";
import { deliver, Reports, webhookOf } from "./signals.ts";
import { type Controls, DEFAULT_SWITCHES, type SandboxOptions, type SolidgateSandbox } from "./types.ts";
import { v1Api } from "./v1.ts";
import { v2Api } from "./v2.ts";

export { WEBHOOK_ENV } from "./signals.ts";
export type * from "./types.ts";

/** Starts a stand-in for Solidgate on loopback. It shares no code with the client, so each checks the other. */
export async function startSolidgateSandbox(options: SandboxOptions = {}): Promise<SolidgateSandbox> {
  const { now = (): number => Date.now(), latencyMs = 0 } = options;
  const switches = { ...DEFAULT_SWITCHES, ...options.switches };
  const controls: Controls = { switches, latencyMs, calls: [], onStored: null, faultFor: null };
  const account = new Account(controls, now);
  const orders = new Orders();
  const reports = new Reports(now);
  const faults = new Faults(controls);
  const apis = {
    v1: v1Api(account),
    v2: v2Api(account),
    pay: orders.api("pay", switches),
    gate: orders.api("gate", switches),
    reports: reports.api(switches),
  };
  const server = new GatewayServer({ apis, controls, faults, now });
  const origin = await server.listen();

  const methods: Omit<SolidgateSandbox, keyof Controls> = {
    env: {
      SOLIDGATE_PUBLIC_KEY: KEYS.publicKey,
      SOLIDGATE_SECRET_KEY: KEYS.secretKey,
      SOLIDGATE_API_KEY: KEYS.apiKey,
      SOLIDGATE_V1_URL: origin + BASE_PATHS.v1,
      SOLIDGATE_V2_URL: origin + BASE_PATHS.v2,
      SOLIDGATE_PAY_URL: origin + BASE_PATHS.pay,
      SOLIDGATE_GATE_URL: origin + BASE_PATHS.gate,
      SOLIDGATE_REPORTS_URL: origin + BASE_PATHS.reports,
    },
    addList(list) {
      const { id, name, field } = account.addList(list, "hub");
      return { id, name, field };
    },
    addEntry: (entry) => account.addEntry(entry, "hub"),
    deleteEntry(id) {
      const row = account.row(id);
      if (row.entry.deletedAt === null) account.delete(row, "hub");
    },
    editEntry: (id, edit) => account.edit(account.row(id), edit),
    entries: (query) => account.entries(query),
    addOrder: (order) => orders.add({ createdAt: now(), ...order }),
    report: (signal) => reports.add(signal),
    sendWebhook: (port, signal, version = "v1") => deliver(port, webhookOf(signal, version, now())),
    wouldDecline: (field, value) => account.wouldDecline(field, value),
    fail: (rule) => faults.add(rule),
    close: () => server.close(),
  };
  // The very object that the parts above read, so that assigning `latencyMs` or a hook takes effect.
  return Object.assign(controls, methods);
}
