// Each sales channel has its own API keys and webhook keys. They follow from its name, so a test can write them down.
import type { IncomingHttpHeaders } from "node:http";

export const MAIN = "main";

interface KeyPair {
  publicKey: string;
  secretKey: string;
}

export function keysOf(use: "api" | "wh", salesChannel: string): KeyPair {
  const owner = salesChannel === MAIN ? "sandbox" : `sandbox_${salesChannel}`;
  return { publicKey: `${use}_pk_${owner}`, secretKey: `${use}_sk_${owner}_not_a_secret` };
}

/** The sales channel whose key a request names, whether or not its signature is right. */
export function salesChannelOf({ merchant }: IncomingHttpHeaders, further: readonly string[]): string | undefined {
  return [MAIN, ...further].find((name) => keysOf("api", name).publicKey === merchant);
}

/** The bot's settings for further sales channels, without their webhooks. */
export function salesChannelsEnv(further: readonly string[]): Record<string, string> {
  if (further.length === 0) return {};
  const pairs = further.flatMap((name) => Object.entries(pairEnv("SOLIDGATE", keysOf("api", name), name)));
  return { SOLIDGATE_SALES_CHANNELS: further.join(), ...Object.fromEntries(pairs) };
}

/** The bot's settings for one further sales channel's webhooks. */
export function webhookEnvOf(salesChannel: string): Record<string, string> {
  return pairEnv("SOLIDGATE_WEBHOOK", keysOf("wh", salesChannel), salesChannel);
}

function pairEnv(prefix: string, { publicKey, secretKey }: KeyPair, salesChannel: string): Record<string, string> {
  const suffix = salesChannel.toUpperCase().replaceAll("-", "_");
  return { [`${prefix}_PUBLIC_KEY_${suffix}`]: publicKey, [`${prefix}_SECRET_KEY_${suffix}`]: secretKey };
}
