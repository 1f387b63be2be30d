import { lazy } from "../../core/lazy.ts";
import type { Feature } from "../../slack/feature.ts";
import { changing } from "../../slack/feature.ts";
import { pageActions } from "../../slack/pages.ts";

const flow = lazy(() => import("./flow.ts"));

/** Fraud alerts and chargebacks in a channel, and the rules that block on them. */
export const signals: Feature = {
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
};
