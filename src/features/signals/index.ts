import type { ChangeEvent } from "../../core/changes/events.ts";
import { warn } from "../../core/checks.ts";
import { lazy } from "../../core/lazy.ts";
import type { Tables } from "../../core/store/store.ts";
import { FIRST_MESSAGE_AFTER_MS } from "../../slack/announcer/subscriber.ts";
import { changing, type Feature, isOn } from "../../slack/feature.ts";
import { pageActions } from "../../slack/pages.ts";
import { NoticeTable } from "../../slack/store/notices.ts";
import { signalSettings, webhookKeysOf } from "./settings.js";

const flow = lazy(() => import("./flow.ts"));
const notices = lazy(() => import("./notices.ts"));
const start = lazy(() => import("./start.ts"));
const checks = lazy(() => import("./checks.ts"));

export const keepRuleWithinBounds = lazy(() => import("./rule-bounds.ts"))("keepWithinBounds");

/** Fraud alerts and chargebacks in a channel, and the rules that block on them. */
export const signals: Feature = {
  settings: signalSettings,
  switch: {
    isOn: (settings) => settings.FRAUDLIST_SIGNALS_CHANNEL !== undefined,
    offText: "Signals are switched off. FRAUDLIST_SIGNALS_CHANNEL switches them on.",
  },
  buttons: {
    signal_block: changing("block a signal's order", flow("blockSignalled")),
    signal_dismiss: { ...changing("dismiss a signal", flow("dismissSignalled")), redrawsHome: "at once" },
    ...pageActions("signals", "page through signals", flow("turnSummaryPage")),
  },
  shows: { signal: flow("drawSignal") },
  homeSection: flow("addOpenSignals"),
  status: flow("statusOfSignals"),
  jobs: start("jobsOf"),
  routes: start("routesOf"),
  // A rule acts only on the signals that come after it was last switched on.
  whenOff: async ({ store }) => void (await store.session.db.deleteFrom("ruleStarts").execute()),
  onChange: queueForOrders,
  notices: {
    signal: notices("announceSignals"),
    signal_summary: notices("announceSignals"),
    signal_change: notices("catchUpWithChange"),
    rule_limit: notices("tellOfRuleLimit"),
    report_alert: notices("tellOfReport"),
  },
  async checks(settings, { v1 }, when) {
    if (isOn(signals, settings)) return checks("checkSignals")(settings, v1, when === "doctor");
    const hasRules = settings.FRAUDLIST_AUTO_BLOCK.length > 0;
    const idle = hasRules
      ? "FRAUDLIST_AUTO_BLOCK blocks nothing"
      : webhookKeysOf(settings) && "Solidgate's webhooks are not taken";
    return idle ? [warn(`${idle} until FRAUDLIST_SIGNALS_CHANNEL is set.`)] : [];
  },
  gauges: [
    {
      name: "fraudlist_unreadable_report_rows",
      help: "Rows of Solidgate's reports passed over in the last day",
      read: async (services) => (isOn(signals, services.settings) ? start("countUnreadableRows")(services) : 0),
    },
  ],
};

/** Finding a change's orders takes the signals' lock, which no transition may wait for. So it is only queued here. */
async function queueForOrders({ kind, change: { id, ask }, at }: ChangeEvent, tx: Tables): Promise<void> {
  const mayBeOfAnOrder = ask.kind === "undo" || (ask.kind === "add" && (ask.signalOrderId ?? ask.signalOrderIds));
  if (kind === "progressed" || !(mayBeOfAnOrder || kind === "finished" || kind === "aged")) return;
  // Most changes have finished by then, and their orders are drawn once.
  const dueAt = kind === "authorised" || kind === "queued" ? at + FIRST_MESSAGE_AFTER_MS : at;
  await tx.of(NoticeTable).addOnce(`${id}:signal_change`, { kind: "signal_change", id }, dueAt);
}
