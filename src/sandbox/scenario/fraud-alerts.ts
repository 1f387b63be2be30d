import { randomUUID } from "node:crypto";
import type { SolidgateSandbox } from "../solidgate/index.ts";

export const SEND_FRAUD_ALERT = "Send a fraud alert";

/** Each call makes a new order, and has Solidgate report it to the bot on that port. */
export function fraudAlerts(solidgate: SolidgateSandbox, botPort: number): () => Promise<void> {
  let sent = 0;
  return async () => {
    sent += 1;
    const [orderId, sum] = [`ord_${2000 + sent}`, { amount: 24_900, currency: "EUR" }];
    solidgate.addOrder({
      ...{ id: orderId, status: "settle_ok", ...sum, email: `stolen.card${sent}@example.net` },
      // Every second order comes from the office, whose address is on the allow list.
      ip: sent % 2 === 0 ? "192.0.2.10" : "198.51.100.64",
      cards: [{ id: randomUUID(), brand: "VISA", lastFour: "7310" }],
    });
    const alert = { kind: "fraud_alert", id: sent, orderId, ...sum } as const;
    solidgate.report(alert);
    const status = await solidgate.sendWebhook(botPort, alert);
    if (status !== 200) throw new Error(`The bot did not take the webhook (status ${status}).`);
  };
}
