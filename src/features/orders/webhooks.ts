import type { WebhookNews } from "../../slack/feature.ts";
import type { Services } from "../../slack/services.ts";
import { signalOf } from "./evidence.ts";
import { ledgerOf } from "./ledger.ts";

export async function recordWebhook(services: Services, { salesChannel, event, order }: WebhookNews): Promise<void> {
  const ledger = ledgerOf(services);
  if (order && salesChannel !== null) await ledger.writer.recordWebhook({ salesChannel, update: order });
  if (!event || event.kind === "prevention_alert") return;

  const channels = salesChannel === null ? services.salesChannels.map(({ name }) => name) : [salesChannel];
  const [only, another] = channels;
  // v2 names no channel. Where that leaves a doubt, the channel's own report will bring the alert.
  if (only !== undefined && another === undefined)
    await ledger.noteSignal({ salesChannel: only, id: event.orderId }, signalOf(event));
}
