// Signals in the model: the orders that they are about, and the promises of rules.
import { WEBHOOK_ENV, webhookEnvOf } from "../../src/sandbox/solidgate/index.ts";
import { demand, isOfValue } from "./promises.ts";
import { VALUES } from "./stories.ts";

const LIMIT = 2;
const HOUR_MS = 3_600_000;

/** By the number that a story gives an order. Two of them have the same id. */
const ORDERS = [
  { id: "ord_0", salesChannel: "main" },
  { id: "ord_1", salesChannel: "app" },
  { id: "ord_0", salesChannel: "app" },
  { id: "ord_3", salesChannel: "main" },
];

export const SIGNAL_SETTINGS = {
  ...WEBHOOK_ENV,
  ...webhookEnvOf("app"),
  FRAUDLIST_SIGNALS_POLL: "off",
  FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:7d,fraud_chargeback:email:2d,card_testing:email:1d",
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
  /** The rule for attacks has a limit of its own. */
  blockedAt = { ofAttacks: [], ofSignals: [] };

  constructor(stage, witness) {
    this.witness = witness;
    this.stage = stage;
  }

  async send({ order, what }) {
    const { gateway, port } = this.stage;
    const { version, isHarmless, ...signal } = SIGNALS[what];
    // Without v1's keys there is only one sales channel.
    const { id: orderId, salesChannel } =
      this.stage.versions === "v2" ? { id: `ord_${order}`, salesChannel: "main" } : ORDERS[order];
    const [name, amount, email] = [`${orderId} (${salesChannel})`, 1000 + order, VALUES[order % VALUES.length]];
    if (!this.orders.has(name))
      this.orders.set(name, {
        orderId,
        amount,
        email,
        createdAt: this.stage.clock.at,
        causes: new Set(),
        changeIds: {},
      });
    const { createdAt, causes } = this.orders.get(name);
    // v2 does not say which of two orders it means.
    const isUnclear =
      version === "v2" && [...this.orders.values()].filter((each) => each.orderId === orderId).length > 1;
    if (!isHarmless && !isUnclear) causes.add(signal.kind === "chargeback" ? "fraud_chargeback" : signal.kind);
    const paid = { createdAt, id: orderId, salesChannel, status: "settle_ok", amount, currency: "USD", email };
    gateway.addOrder(paid);
    await this.witness.ledger.sawSignal(paid, { isFraud: !isHarmless || signal.kind === "fraud_alert", version });
    const status = await gateway.sendWebhook(
      port,
      { ...signal, id: 10 * order + signal.id, orderId, salesChannel, amount },
      version,
    );
    demand(status === 200, "No signal is lost", `a webhook got ${status}`);
  }

  /** `created` is what a job of a rule's change has just written, and `isAllowed` says what stood before that job. */
  checkRule(change, created, isAllowed) {
    const { stage } = this;
    const [trigger] = change.actor.id.split(":");
    const { attacks } = this.witness;
    const isOfAnAttack = trigger === "card_testing";
    if (isOfAnAttack) attacks.checkRule(change, created);
    const liftsCountFrom = isOfAnAttack ? 0 : this.checkOrder(trigger, change, created).createdAt;
    const blockedAt = this.blockedAt[isOfAnAttack ? "ofAttacks" : "ofSignals"];
    for (const { list, value } of created) {
      const isLeft = !this.wasLifted(value, liftsCountFrom, created) || (isOfAnAttack && attacks.wasErased(value));
      demand(isLeft, "A rule leaves what people have unblocked", `${trigger} blocked ${value}`);
      demand(stage.lists.block.includes(list), "Rules only block", `one wrote to ${list}`);
      demand(!isAllowed(value), "An allowed value is left for a person", `a rule blocked ${value}`);
      const needsApproval = stage.settings.FRAUDLIST_APPROVAL_FOR.includes("block");
      demand(
        !needsApproval || change.decision === "approved",
        "A rule asks where policy says so",
        `one blocked ${value}`,
      );
      if (!needsApproval) blockedAt.push(stage.clock.at);
    }
    const inTheHour = blockedAt.filter((at) => at > stage.clock.at - HOUR_MS).length;
    demand(inTheHour <= LIMIT, "Rules keep to their limit", `they blocked ${inTheHour} values in an hour`);
  }

  /** Gives the order that a signal's rule has acted on. */
  checkOrder(trigger, change, created) {
    const [, orderId] = /^Order (ord_\d+ \(\w+\)): /.exec(change.ask.description);
    const order = this.orders.get(orderId);
    order.changeIds[trigger] ??= change.id;
    demand(order.causes.has(trigger), "Rules act only on new fraud", `${trigger} acted on ${orderId}`);
    const isOnce = order.changeIds[trigger] === change.id;
    demand(isOnce, "Each rule acts once for an order", `${trigger} acted twice on ${orderId}`);
    for (const { value } of created) {
      const isOwn = value.toLowerCase() === order.email;
      demand(isOwn, "A rule blocks only its own order's values", `${trigger} blocked ${value} for ${orderId}`);
    }
    return order;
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
    for (const [name, { orderId, amount }] of this.orders) {
      const isShown = texts.some((text) => text.includes(`${(amount / 100).toFixed(2)} USD · order ${orderId}`));
      demand(isShown, "No signal is lost", `${name} is in no message`);
    }
  }
}
