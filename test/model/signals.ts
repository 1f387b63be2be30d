// Signals in the model: the orders that they are about, and the promises of rules.
import { WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { demand } from "./promises.ts";
import { VALUES } from "./stories.ts";

const LIMIT = 2;
const HOUR_MS = 3_600_000;

export const SIGNAL_SETTINGS = {
  ...WEBHOOK_ENV,
  FRAUDLIST_SIGNALS_POLL: "off",
  FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:7d,fraud_chargeback:email:2d",
  FRAUDLIST_AUTO_BLOCK_AUTHOR: "rules@staff.example",
  FRAUDLIST_AUTO_BLOCK_LIMIT: String(LIMIT),
};

const SIGNALS = {
  alert: { kind: "fraud_alert", id: 1 },
  "alert by v2": { kind: "fraud_alert", id: 1, version: "v2" },
  chargeback: { kind: "chargeback", id: 2 },
  "second chargeback": { kind: "chargeback", id: 2, stage: "2nd_chb" },
  "other chargeback": { kind: "chargeback", id: 3, reason: "Consumer dispute", code: "13.1", isHarmless: true },
  "prevention alert": { kind: "prevention_alert", id: 4, isHarmless: true },
  "old alert": { kind: "fraud_alert", id: 5, code: "1", createdAt: Date.UTC(2026, 0), isHarmless: true },
};

export class SignalWitness {
  /** By order: whether a rule has cause to act on it, and the change in which one did. */
  orders = new Map();
  blockedAt = [];

  constructor(stage) {
    this.stage = stage;
  }

  async send({ order, what }) {
    const { gateway, port } = this.stage;
    const { version, isHarmless, ...signal } = SIGNALS[what];
    const orderId = `ord_${order}`;
    gateway.addOrder({
      id: orderId,
      status: "settle_ok",
      amount: 1999,
      currency: "USD",
      email: VALUES[order % VALUES.length],
    });
    const status = await gateway.sendWebhook(port, { ...signal, orderId }, version);
    demand(status === 200, "No signal is lost", `a webhook got ${status}`);
    const known = this.orders.get(orderId);
    this.orders.set(orderId, { ...known, hasCause: known?.hasCause || !isHarmless });
  }

  /** `created` is what a job of a rule's change has just written, and `isAllowed` says what stood before that job. */
  checkRule(change, created, isAllowed) {
    const { stage } = this;
    const [, orderId] = /^Order (ord_\d+): /.exec(change.ask.description);
    const order = this.orders.get(orderId);
    order.changeId ??= change.id;
    demand(order.hasCause, "Rules act only on new fraud", `one acted on ${orderId}`);
    demand(order.changeId === change.id, "Rules act once for an order", `two acted on ${orderId}`);
    for (const { list, value } of created) {
      demand(stage.lists.block.includes(list), "Rules only block", `one wrote to ${list}`);
      demand(!isAllowed(value), "An allowed value is left for a person", `a rule blocked ${value}`);
      const needsApproval = stage.settings.FRAUDLIST_APPROVAL_FOR.includes("block");
      demand(
        !needsApproval || change.decision === "approved",
        "A rule asks where policy says so",
        `one blocked ${value}`,
      );
      if (!needsApproval) this.blockedAt.push(stage.clock.at);
    }
    const inTheHour = this.blockedAt.filter((at) => at > stage.clock.at - HOUR_MS).length;
    demand(inTheHour <= LIMIT, "Rules keep to their limit", `they blocked ${inTheHour} values in an hour`);
  }

  checkEveryOrderIsShown(texts) {
    for (const orderId of this.orders.keys())
      demand(
        texts.some((text) => text.includes(`· order ${orderId}`)),
        "No signal is lost",
        `${orderId} is in no message`,
      );
  }
}
