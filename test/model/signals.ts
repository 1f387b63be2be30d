// Signals in the model: the orders that they are about, and the promises of rules.
import { WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { demand, isOfValue } from "./promises.ts";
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
  /** By order: when it was made, the triggers that have cause to act on it, and the change in which each did. */
  orders = new Map();
  blockedAt = [];

  constructor(stage, witness) {
    this.witness = witness;
    this.stage = stage;
  }

  async send({ order, what }) {
    const { gateway, port } = this.stage;
    const { version, isHarmless, ...signal } = SIGNALS[what];
    const orderId = `ord_${order}`;
    if (!this.orders.has(orderId))
      this.orders.set(orderId, { createdAt: this.stage.clock.at, causes: new Set(), changeIds: {} });
    const { createdAt, causes } = this.orders.get(orderId);
    if (!isHarmless) causes.add(signal.kind === "chargeback" ? "fraud_chargeback" : signal.kind);
    gateway.addOrder({
      createdAt,
      id: orderId,
      status: "settle_ok",
      amount: 1999,
      currency: "USD",
      email: VALUES[order % VALUES.length],
    });
    const status = await gateway.sendWebhook(port, { ...signal, orderId }, version);
    demand(status === 200, "No signal is lost", `a webhook got ${status}`);
  }

  /** `created` is what a job of a rule's change has just written, and `isAllowed` says what stood before that job. */
  checkRule(change, created, isAllowed) {
    const { stage } = this;
    const [, orderId] = /^Order (ord_\d+): /.exec(change.ask.description);
    const order = this.orders.get(orderId);
    const [trigger] = change.actor.id.split(":");
    order.changeIds[trigger] ??= change.id;
    demand(order.causes.has(trigger), "Rules act only on new fraud", `${trigger} acted on ${orderId}`);
    const isOnce = order.changeIds[trigger] === change.id;
    demand(isOnce, "Each rule acts once for an order", `${trigger} acted twice on ${orderId}`);
    for (const { list, value } of created) {
      const isLeft = !this.wasLifted(value, order.createdAt, created);
      demand(isLeft, "A rule leaves what people have unblocked", `${trigger} blocked ${value} for ${orderId}`);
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

  /** Whether a person unblocked the value after that time, and nobody but the rule has blocked it since. */
  wasLifted(value, since, byTheRule) {
    const blocks = this.stage.gateway
      .entries({ includeDeleted: true })
      .filter((entry) => isOfValue(entry, value) && this.stage.lists.block.includes(entry.list))
      .filter(({ id }) => !byTheRule.some((own) => own.id === id));
    if (blocks.some((entry) => this.witness.stands(entry))) return false;
    return [...this.witness.deeds.values()]
      .filter(({ kind, status }) => /^(remove|delete|undo)$/.test(kind) && status === "applied")
      .flatMap(({ deleted }) => deleted)
      .some(({ id, at }) => at >= since && id === blocks.at(-1)?.id);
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
