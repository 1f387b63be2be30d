import { warn } from "../../core/checks.ts";
import { lazy } from "../../core/lazy.ts";
import type { Settings } from "../../core/settings.ts";
import { type Feature, isOn } from "../../slack/feature.ts";
import { hasWebhookKeys, webhookSettings } from "./settings.ts";

export { hasWebhookKeys };

const IDLE = "Solidgate's webhooks are not taken until FRAUDLIST_SIGNALS_CHANNEL or FRAUDLIST_ORDERS is set.";

/** The one route for Solidgate's webhooks. It hands them to those of the features that declare `onWebhook`. */
export function webhooksFor(features: () => readonly Feature[]): Feature {
  const areWanted = (settings: Settings): boolean => features().some((each) => each.onWebhook && isOn(each, settings));
  return {
    settings: webhookSettings,
    switch: { isOn: (settings) => hasWebhookKeys(settings) && areWanted(settings) },
    routes: lazy(() => import("./route.ts"))("webhookRoutes"),
    status: lazy(() => import("./health.ts"))("statusOfWebhooks"),
    checks: async (settings) => (hasWebhookKeys(settings) && !areWanted(settings) ? [warn(IDLE)] : []),
  };
}
