import {
  keyNames,
  keyPairOf,
  MAIN_SALES_CHANNEL,
  type Settings,
  type SettingsGroup,
  type SettingsOf,
  salesChannelsIn,
  secret,
  sharedKeyProblems,
} from "../../core/settings.ts";
import type { WebhookKeys } from "../../solidgate/index.ts";

/** One sender of webhooks: a sales channel in v1, or all of v2. Each has its own keys, so one alone can be wrong. */
export interface WebhookSource {
  /** What its notes are stored under. */
  id: string;
  version: "v1" | "v2";
  salesChannel: string | null;
  /** Undefined if they are not set. */
  keys: WebhookKeys | undefined;
}

export const webhookSettings = {
  shape: {
    SOLIDGATE_WEBHOOK_PUBLIC_KEY: secret().optional(),
    SOLIDGATE_WEBHOOK_SECRET_KEY: secret().optional(),
    SOLIDGATE_WEBHOOK_SECRET: secret().optional(),
  },
  shapeFor(given) {
    const all = salesChannelsIn(given).flatMap((salesChannel) => keyNames("SOLIDGATE_WEBHOOK", salesChannel));
    return Object.fromEntries(all.map((name) => [name, secret().optional()]));
  },
  problems: (given) => [
    ...[MAIN_SALES_CHANNEL, ...salesChannelsIn(given)].map((salesChannel): [boolean, string] => {
      const [publicKey, secretKey] = keyNames("SOLIDGATE_WEBHOOK", salesChannel);
      return [!given[publicKey] !== !given[secretKey], `${publicKey} and ${secretKey} are a pair: set both.`];
    }),
    ...sharedKeyProblems(given, "SOLIDGATE_WEBHOOK"),
  ],
} satisfies SettingsGroup;

declare module "../../core/settings.ts" {
  interface Settings extends SettingsOf<typeof webhookSettings> {}
}

export function webhookSourcesOf(settings: Settings): { main: WebhookSource; v2: WebhookSource; all: WebhookSource[] } {
  const inV1 = (salesChannel: string, id: string): WebhookSource => {
    const v1 = keyPairOf(settings, "SOLIDGATE_WEBHOOK", salesChannel);
    return { id, version: "v1", salesChannel, keys: v1 && { v1 } };
  };
  const secretOfV2 = settings.SOLIDGATE_WEBHOOK_SECRET;
  const main = inV1(MAIN_SALES_CHANNEL, "v1");
  const v2: WebhookSource = {
    id: "v2",
    version: "v2",
    salesChannel: null,
    keys: secretOfV2 ? { v2: secretOfV2 } : undefined,
  };
  return { main, v2, all: [main, ...settings.SOLIDGATE_SALES_CHANNELS.map((name) => inV1(name, `v1:${name}`)), v2] };
}

export function hasWebhookKeys(settings: Settings): boolean {
  return webhookSourcesOf(settings).all.some(({ keys }) => keys !== undefined);
}
