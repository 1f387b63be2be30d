import type { Core } from "../../core/core.ts";
import type { Job } from "../../core/jobs/job.ts";
import type { Routes } from "../../core/server.ts";
import type { Services } from "../../slack/services.ts";
import { REPORT_NAMES } from "../../solidgate/v1.ts";
import { unreadableRows } from "./health.ts";
import { createPoller, FIRST_LOOK_BACK_MS } from "./poller.ts";
import { Recorder } from "./recorder.ts";
import { createReviewer } from "./reviewer.ts";
import { Rules } from "./rules.ts";
import { webhookKeysOf } from "./settings.js";
import { SignalHealthNotes } from "./store/health.ts";
import { SignalTables } from "./store/tables.ts";
import { webhookReceiver, webhookRoutes } from "./webhooks.ts";

/** What the jobs and the webhook's route share. */
class Parts {
  readonly rules: Rules;
  readonly recorder: Recorder;

  constructor(services: Services) {
    this.rules = new Rules(services.settings, services);
    this.recorder = new Recorder(services.store, services.clock, this.rules, services.erased);
  }
}

export async function jobsOf(services: Services): Promise<Job[]> {
  const { store, clock, settings, v1 } = services;
  const { rules, recorder } = services.of(Parts);
  await rules.begin();
  const reviewer = createReviewer({ ...services, rules });
  const everyMs = settings.FRAUDLIST_SIGNALS_POLL;
  if (everyMs === null || !v1?.hasReports) return [reviewer];
  await store.of(SignalTables).signalReports.begin(REPORT_NAMES, clock.now() - FIRST_LOOK_BACK_MS, clock.now());
  return [reviewer, createPoller({ ...services, v1, recorder, everyMs })];
}

export function routesOf(services: Services): Routes {
  const keys = webhookKeysOf(services.settings);
  return keys ? webhookRoutes(webhookReceiver(keys, services.of(Parts).recorder, services), services.metrics) : {};
}

export async function countUnreadableRows({ store, clock }: Core): Promise<number> {
  const { reports } = await new SignalHealthNotes(store).read();
  return reports.reduce((sum, report) => sum + unreadableRows(report, clock.now()), 0);
}
