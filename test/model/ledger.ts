// The ledger in the model: the orders that make a value risky, and the promises of the check before a block.
import { textOf } from "../../src/sandbox/slack/index.ts";
import { demand, isOfValue, lengthOf, TOLD } from "./promises.ts";
import { VALUES } from "./stories.ts";

const ONLY_ANYWAY = "A risky value is blocked only by Block anyway";
const NOT_HELD_BACK = "A value that is not risky is never held back";

const WINDOW = "70d";
const LOYAL_ORDERS = ["35d", "34d", "33d", "32d", "31d"];
/** The check goes on without an answer that takes this long in real time, as it can on a busy machine. */
const PATIENCE_MS = 1_500;

export const LEDGER_SETTINGS = {
  FRAUDLIST_ORDERS: WINDOW,
  FRAUDLIST_ORDERS_SECRET: "a secret of thirty-two characters",
  FRAUDLIST_ORDERS_POLL: "off",
};

/** Makes long-standing customers of these values, and fills the ledger. */
export async function fillLedger({ gateway, clock, runDue }, loyal) {
  for (const email of loyal)
    for (const [n, age] of LOYAL_ORDERS.entries()) {
      const createdAt = clock.at - lengthOf(age);
      gateway.addOrder({ id: `${email[0]}${n}`, status: "settle_ok", amount: 999, currency: "USD", email, createdAt });
    }
  while (await runDue("ledger"));
}

export class LedgerWitness {
  /** By value: "reported" once the ledger has surely heard of fraud on it, and "perhaps" if it may have. */
  fraud = new Map();
  /** By change: the values that, at some moment of it, could be blocked with no second look. */
  cleared = new Map();
  /** By the id of what Block anyway would start: who is to be told, until they have been. */
  untold = new Map();
  drafts = new Set();
  setAside = new Set();

  constructor(stage, witness) {
    Object.assign(this, { stage, witness, isOn: stage.loyal !== null });
    this.loyalUntil = stage.clock.at - lengthOf(LOYAL_ORDERS[0]) + lengthOf(WINDOW);
  }

  /** Call before a signal is sent. v2 names no sales channel, so its alert counts only once its order has been found. */
  async sawSignal(order, { isFraud, version }) {
    if (!this.isOn) return;
    await this.stage.gateway.sendOrderWebhook(this.stage.port, order);
    if (isFraud && this.fraud.get(order.email) !== "reported")
      this.fraud.set(order.email, version === "v2" ? "perhaps" : "reported");
  }

  /** For each value, whether it `is` risky for all to see, and whether it `mayBe`. */
  risks() {
    const { stage, witness } = this;
    const { erasures, now } = witness;
    const { switches, faultFor } = stage.gateway;
    // An allow list of v2 can lag or fail while the block's own list answers.
    const isReadTruly = !switches.listsEmpty && (stage.versions === "v1" || !(switches.v2LagMs || faultFor));
    const riskOf = (value) => {
      const isInReach = stage.loyal.includes(value) && now <= this.loyalUntil && !erasures.finished.has(value);
      const isErasing = erasures.erased.some((each) => each.value === value);
      const allows = witness.live(value, "allow");
      const isAllowed = isReadTruly && allows.some((entry) => entry.value === value);
      const isLoyal = isInReach && !isErasing && !this.fraud.has(value);
      return {
        // Whoever blocked it already has had the second look.
        is: (isLoyal || isAllowed) && witness.live(value, "block").length === 0,
        mayBe: (isInReach && this.fraud.get(value) !== "reported") || allows.length > 0 || this.lagsAllowed(value),
      };
    };
    return new Map(VALUES.map((value) => [value, riskOf(value)]));
  }

  /** v2's reads go on showing an entry for a moment after its deletion. */
  lagsAllowed(value) {
    const { gateway } = this.stage;
    const isJustGone = ({ deletedAt }) =>
      deletedAt !== null && this.witness.now - deletedAt <= gateway.switches.v2LagMs;
    const gone = gateway.entries({ includeDeleted: true }).filter(isJustGone);
    return gone.some((entry) => isOfValue(entry, value) && this.witness.roleOf(entry) === "allow");
  }

  /** Call before a job or an action, and give the result to `check` afterwards. */
  async before(id) {
    if (!this.isOn) return null;
    const asked = id ? await this.stage.store.items.page(id) : [];
    return { risks: this.risks(), asked: asked.map(({ value }) => value.value), at: process.hrtime.bigint() };
  }

  /** `job` is what a change's job has just done. An action has none, though an import's preview checks its values. */
  async check(before, job) {
    if (before === null) return;
    const { store } = this.stage;
    const wasSlow = Number(process.hrtime.bigint() - before.at) / 1e6 > PATIENCE_MS;
    const clear = (id) => {
      const safe = VALUES.filter((value) => wasSlow || !before.risks.get(value).is);
      this.cleared.set(id, [...(this.cleared.get(id) ?? []), ...safe]);
    };
    const held = [];
    for (const draft of await store.changes.draftsBefore(Number.MAX_SAFE_INTEGER)) {
      if (this.drafts.has(draft.id)) continue;
      this.drafts.add(draft.id);
      if (!draft.deliveryKey.startsWith("risky:")) clear(draft.id);
      else held.push(...(await this.sawSetAside(draft, before.risks)));
    }
    if (job === undefined || !/^(add|import)$/.test(job.change.ask.kind)) return;

    const { change, items, created } = job;
    if (change.ask.kind === "add") clear(change.id);
    if (change.actor.kind === "person" && items.length > 0) {
      const lost = before.asked.find(
        (value) => !held.includes(value) && !items.some((item) => item.value.value === value),
      );
      demand(lost === undefined, NOT_HELD_BACK, `${lost} has left its block, and is not set aside`);
    }
    // For a client or a requester, the second look is the approver's.
    const secondLook =
      change.actor.kind === "client" || change.reasons?.includes("requester") ? "Approve" : "Block anyway";
    const isOverruled = this.witness.deedsOf(change.id).clicks.some(({ label }) => label === secondLook);
    for (const entry of created.filter((each) => this.witness.roleOf(each) === "block")) {
      const value = VALUES.find((each) => isOfValue(entry, each));
      const isCleared = !value || (!this.setAside.has(change.id) && this.cleared.get(change.id).includes(value));
      demand(isOverruled || isCleared, ONLY_ANYWAY, `${change.ask.kind} by a ${change.actor.kind} blocked ${value}`);
      if (isOverruled) this.witness.count("blocked anyway");
    }
  }

  async sawSetAside({ id, actor }, risks) {
    const values = (await this.stage.store.items.page(id)).map(({ value }) => value.value);
    for (const value of values) demand(risks.get(value)?.mayBe, NOT_HELD_BACK, `${value} was set aside`);
    this.setAside.add(id);
    this.untold.set(id, { userId: actor.id, size: values.length });
    this.witness.count("set aside");
    return values;
  }

  /** Call with each message that is new or has been edited, and with the one person who can read it. */
  see(message, reader) {
    const buttons = message.blocks.flatMap((block) => block.elements ?? []);
    const id = buttons.find(({ action_id }) => action_id === "block_anyway")?.value;
    const text = textOf(message);
    const shown = text.match(/: (it is|several)/g)?.length;
    // An erasure of one of the values discards them all, and the offer then has no button.
    const isOf = (draftId) => draftId === id || text.includes("too late for Block anyway");
    const told = [...this.untold].find(
      ([draftId, { userId, size }]) => isOf(draftId) && userId === reader && size === shown,
    );
    this.untold.delete(told?.[0]);
  }

  checkEveryoneWasTold() {
    const [untold] = this.untold.values();
    demand(untold === undefined, TOLD, `${untold?.userId} was never offered Block anyway`);
  }
}
