import type { Settings } from "../../config.ts";
import type { Core } from "../../core/core.ts";
import type { Job } from "../../core/jobs/job.ts";
import type { Orders } from "../../core/lists/orders.ts";
import { REPORT_NAMES, type SolidgateV1, type WebhookKeys } from "../../solidgate/index.ts";
import { SignalInbox } from "./inbox.ts";
import { createPoller, FIRST_LOOK_BACK_MS } from "./poller.ts";
import { Recorder } from "./recorder.ts";
import { createReviewer } from "./reviewer.ts";
import { Rules } from "./rules.ts";
import { SignalTables } from "./store/tables.ts";
import { type WebhookReceiver, webhookReceiver } from "./webhooks.ts";

/** Each part is there only if the settings ask for it. */
export interface Signals {
  jobs: Job[];
  receiveWebhook?: WebhookReceiver;
}

export async function prepareSignals(
  settings: Settings,
  { v1, orders }: { v1: SolidgateV1 | undefined; orders: Orders },
  core: Core,
): Promise<Signals> {
  const { store, clock } = core;
  const rules = new Rules(settings, core);
  await rules.begin();
  if (settings.FRAUDLIST_SIGNALS_CHANNEL === undefined) return { jobs: [] };

  const recorder = new Recorder(store, clock, rules, core.erased);
  const signals: Signals = { jobs: [createReviewer({ ...core, orders, rules })] };
  const keys = webhookKeysOf(settings);
  if (keys) signals.receiveWebhook = webhookReceiver(keys, recorder, core);
  const everyMs = settings.FRAUDLIST_SIGNALS_POLL;
  if (everyMs !== null && v1?.hasReports) {
    await store.of(SignalTables).signalReports.begin(REPORT_NAMES, clock.now() - FIRST_LOOK_BACK_MS, clock.now());
    signals.jobs.push(createPoller({ ...core, v1, recorder, everyMs }));
  }
  return signals;
}

export function createInbox(settings: Settings, { v1 }: { v1: SolidgateV1 | undefined }, core: Core): SignalInbox {
  const isOn = settings.FRAUDLIST_SIGNALS_CHANNEL !== undefined;
  const keys = webhookKeysOf(settings);
  return new SignalInbox(core.store, core.clock, isOn, {
    webhooks: (["v1", "v2"] as const).filter((version) => isOn && keys?.[version]),
    hasReports: isOn && settings.FRAUDLIST_SIGNALS_POLL !== null && v1?.hasReports === true,
    hasOrders: v1 !== undefined,
  });
}

export function webhookKeysOf(settings: Settings): WebhookKeys | undefined {
  const { SOLIDGATE_WEBHOOK_PUBLIC_KEY: publicKey, SOLIDGATE_WEBHOOK_SECRET_KEY: secretKey } = settings;
  const keys = {
    v1: publicKey && secretKey ? { publicKey, secretKey } : undefined,
    v2: settings.SOLIDGATE_WEBHOOK_SECRET,
  };
  return keys.v1 || keys.v2 ? keys : undefined;
}
