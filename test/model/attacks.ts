// Attacks in the model: a script that uses one of the story's values as its email, and the promises of its alarm and rule.
import { buttonsOf, textOf } from "../../src/sandbox/slack/index.ts";
import { demand, isOfValue, lengthOf, TOLD } from "./promises.ts";

const TRIES = 12;
const ONE_MESSAGE = "An attack has one message";
const NO_BYSTANDER = "A customer who paid before an attack is neither ticked nor blocked by its rule";

export class AttackWitness {
  made = 0;
  /** Each burst that was sent: its email, when, its paid order, and whether that email was a customer's. */
  bursts = [];
  /** The change in which the rule asked for each value of each attack. */
  rulings = new Map();

  constructor(stage, witness) {
    Object.assign(this, { stage, witness, isOn: stage.loyal !== null });
  }

  async send({ value: email, hasPaid }) {
    if (!this.isOn) return;
    const { stage, witness } = this;
    const orders = Array.from({ length: TRIES }, (_, n) => ({
      ...{ id: `try_${++this.made}`, amount: 100, currency: "USD", email, cards: [{ id: `stolen-${this.made}` }] },
      ...(hasPaid && n === 5 ? { status: "auth_ok" } : { status: "auth_failed", declined: true, declineCode: "2.06" }),
    }));
    for (const order of orders) {
      stage.gateway.addOrder(order);
      demand((await stage.gateway.sendOrderWebhook(stage.port, order)) === 200, TOLD, "an order's webhook was refused");
    }
    this.bursts.push({ email, at: witness.now, paid: orders.find(({ declined }) => !declined)?.id });
    await stage.run("watch for attacks");
    witness.count("attack");
  }

  /** The ledger surely holds that customer's earlier payments. */
  isCustomer(value) {
    const { ledger, erasures, now } = this.witness;
    const isErased = erasures.erased.some((each) => each.value === value);
    return this.stage.loyal.includes(value) && now <= ledger.loyalUntil && !isErased;
  }

  /** Presses Block on the latest alarm, and submits the form as it opens. */
  async block(userId) {
    const { stage } = this;
    const person = stage.slack.as(userId);
    const alarm = this.alarms().findLast((each) => buttonsOf(each).includes("Block…"));
    if (alarm === undefined) return;
    await person.closeModal();
    await stage.act(() => person.click(alarm, "Block…"));
    const ticked = person.modal?.blocks.flatMap(({ element }) => element?.initial_options ?? []) ?? [];
    if (ticked.length === 0) return;
    for (const { text } of ticked) demand(!this.isCustomer(text.text), NO_BYSTANDER, `${text.text} was ticked`);
    await stage.act(() => person.submit());
    this.witness.count("attack's form sent");
  }

  /** Call with what a job of the rule's change has just written. The promises of all rules are `SignalWitness`'s. */
  checkRule(change, created) {
    for (const entry of created) {
      const burst = this.bursts.find(({ email }) => isOfValue(entry, email));
      demand(burst, "A rule blocks only an attack's sources", `it blocked ${entry.value}`);
      demand(!this.isCustomer(burst.email), NO_BYSTANDER, `it blocked ${entry.value}`);
      const key = `${change.ask.description} ${burst.email}`;
      const isOnce = (this.rulings.get(key) ?? change.id) === change.id || this.wasErased(burst.email);
      demand(isOnce, "The rule acts once for each source", key);
      this.rulings.set(key, change.id);
      this.witness.count("blocked by the attack's rule");
    }
  }

  /** An erasure makes the bot forget what its rule did, and what people undid. */
  wasErased(value) {
    return this.witness.erasures.erased.some((each) => each.value === value);
  }

  alarms() {
    return this.stage.slack.messages.filter(
      (each) => !each.threadTs && /card testing.* · \d+ tries/.test(textOf(each)),
    );
  }

  async checkEveryoneWasTold() {
    const { store, slack } = this.stage;
    const attacks = await store.session.db.selectFrom("attacks").selectAll().orderBy("startedAt").execute();
    const texts = slack.messages.map(textOf);
    for (const { email, at, paid } of this.bursts) {
      // Orders are dated to the second, so those of an erasure's own second lose the email, and have no source.
      const isJustErased = (each) => each.value === email && each.at <= at && at - each.at < lengthOf("1s");
      if (this.witness.erasures.erased.some(isJustErased)) continue;
      const own = attacks.filter(({ startedAt, lastAt }) => startedAt <= at && at < lastAt + lengthOf("1s"));
      demand(own.length > 0, TOLD, "a burst of card testing is in no attack");
      demand(
        own.filter(({ dismissedBy }) => dismissedBy === null).length <= 1,
        ONE_MESSAGE,
        "a burst is in two attacks",
      );
      // An order that has left the ledger while Slack was down cannot be named.
      const isOwed =
        paid && own.every(({ dismissedBy }) => dismissedBy === null) && this.witness.now - at < lengthOf("7d");
      demand(
        !isOwed || texts.some((text) => text.includes(`${paid} ·`)),
        TOLD,
        `the paid order ${paid} is in no thread`,
      );
    }
    for (const { message } of attacks)
      demand(
        this.alarms().some(({ ts }) => ts === message?.ts),
        TOLD,
        "an attack has no message",
      );
  }
}
