// Plays made-up traffic to the detector, a look at a time as the bot does, and scores what it raised.
import { LOOK_EVERY_MS } from "../../../dist/features/attacks/detection/detect.js";
import { Customers, DAY, HOUR, MINUTE, QUIET_CASES, SECOND } from "./customers.mjs";
import { seeded } from "./random.mjs";
import { script } from "./scripts.mjs";
import { Baseline, Detector } from "./watchers.mjs";

const START = Date.UTC(2026, 0, 5);
const CASES = Object.keys(QUIET_CASES);

/**
 * `attacks` has the kind of each. They come at even spaces, whatever else is going on, and the ledger starts empty.
 * Gives the attacks, and what the detector and the baseline made of it all.
 */
export function simulate({ seed, ordersPerDay, days, attacks: kinds }) {
  const random = seeded(seed);
  const webhooks = new Map();
  const attackOf = new Map();
  const attacks = [];
  let [orders, victim] = [0, 0];

  const send = (each) => {
    orders += 1;
    each.order = orders;
    const quiet = customers.caseAt(each.at);
    const sentAt = quiet?.isBacklog ? quiet.to + random.between(0, 10) * MINUTE : each.at;
    const look = Math.ceil((sentAt + random.between(0.1, 2) * SECOND) / LOOK_EVERY_MS);
    if (!webhooks.get(look)?.push(each)) webhooks.set(look, [each]);
  };
  const customers = new Customers(random, ordersPerDay, (each) => {
    if (each.outcome === "paid" && each.at % HOUR < MINUTE) victim = each.email;
    send(each);
  });
  const spaceMs = (days * DAY) / kinds.length;
  const due = kinds.map((kind, n) => ({
    kind,
    at: START + n * spaceMs + random.between(0, Math.max(0, spaceMs - 6 * HOUR)),
  }));
  const scores = [new Detector(), new Baseline()].map((watcher) => new Score(watcher, attackOf, customers));

  for (let minute = START; minute < START + days * DAY; minute += MINUTE) {
    if (minute % DAY === 0) customers.planDay(minute, CASES[(seed + minute / DAY) % CASES.length]);
    customers.playMinute(minute);
    if (due[0]?.at < minute + MINUTE) {
      const { kind, at } = due.shift();
      const attack = {
        ...script(kind, at, { random, customers, victim }),
        delivered: 0,
        during: customers.caseAt(at)?.name,
      };
      attacks.push(attack);
      for (const each of attack.tries) send(each);
      for (const each of attack.tries) attackOf.set(each.order, attack);
    }
    for (let now = minute; now < minute + MINUTE; now += LOOK_EVERY_MS) {
      const arrived = webhooks.get(now / LOOK_EVERY_MS);
      if (arrived === undefined) continue;
      webhooks.delete(now / LOOK_EVERY_MS);
      for (const { order } of arrived) if (attackOf.has(order)) attackOf.get(order).delivered += 1;
      for (const score of scores) score.look(arrived, now);
    }
  }
  const [detector, baseline] = scores.map((score) => score.result(attacks));
  return { orders, detector, baseline };
}

class Score {
  #found = new Map();
  #falseAlarms = [];
  #judged = new Set();

  constructor(watcher, attackOf, customers) {
    Object.assign(this, { watcher, attackOf, customers });
  }

  /** An alarm is false if under a third of what raised it is an attack's. It finds an attack once it holds five of its tries. */
  look(arrived, now) {
    const { alarm, added = [] } = this.watcher.look(arrived, now) ?? {};
    if (added.length === 0) return;
    const real = added.filter(({ order }) => this.attackOf.has(order));
    if (!this.#judged.has(alarm) && real.length < added.length / 3)
      this.#falseAlarms.push({ at: now, during: this.customers.caseAt(now)?.name, tries: added });
    this.#judged.add(alarm);
    if (real.length === 0) return;
    const attack = this.attackOf.get(real[0].order);
    const found = this.#found.get(attack) ?? { byTry: Infinity, alarms: new Set() };
    if (real.length >= 5) found.byTry = Math.min(found.byTry, attack.delivered);
    this.#found.set(attack, found);
    found.alarms.add(alarm);
  }

  result(attacks) {
    this.watcher.stop();
    return { falseAlarms: this.#falseAlarms, attacks: attacks.map((attack) => this.#outcomeOf(attack)) };
  }

  #outcomeOf(attack) {
    const { byTry = Infinity, alarms = [] } = this.#found.get(attack) ?? {};
    const chosen = new Set([...alarms].flatMap(({ chosen = [] }) => chosen.map(({ digest }) => digest)));
    const covered = attack.tries.filter(({ ip, email, customer }) =>
      [ip, email, customer].some((each) => chosen.has(each)),
    );
    return {
      attack,
      byTry,
      isInTime: byTry <= attack.foundBy,
      messages: [...alarms].length,
      coverage: covered.length / attack.tries.length,
      bystanders: [...alarms].flatMap(({ ticked = [] }) => [...ticked].filter((digest) => !attack.own.has(digest)))
        .length,
    };
  }
}
