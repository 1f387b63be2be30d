// The traffic here is made up: see test/attacks/simulator. It shows how the detector behaves, not how real attackers do.
import { setTimeout as sleep } from "node:timers/promises";
import { WEBHOOK_ENV } from "../../dist/sandbox/solidgate/index.js";
import { simulate } from "../attacks/simulator/simulate.mjs";
import { atRate, CHANNEL, DATABASES, onStage, percentile } from "./stage.mjs";

/** The detector was tuned on seeds below 100. Set BENCH_SEED for other traffic, and BENCH_DAYS for less of it. */
const SEED = Number(process.env.BENCH_SEED ?? 1_000);
const DAYS = Number(process.env.BENCH_DAYS ?? 30);
/** A hundred attacks in all. A spread one has its target at 30,000 orders a day. */
const MERCHANTS = [
  { ordersPerDay: 300, few: 17, slow: 8, spread: 0 },
  { ordersPerDay: 30_000, few: 14, slow: 6, spread: 30 },
  { ordersPerDay: 300_000, few: 17, slow: 8, spread: 0 },
];
const KINDS = {
  few: "From a few sources, not found by the 20th try",
  slow: "Slow, not found within the hour",
  spread: "Spread, not found by the 100th try",
};

/** Each kind at even spaces among the others. */
function mixed(counts) {
  const places = Object.keys(KINDS).flatMap((kind) => {
    const length = Math.round((counts[kind] * DAYS) / 30);
    return Array.from({ length }, (_, n) => ({ kind, place: (n + 0.5) / length }));
  });
  return places.sort((a, b) => a.place - b.place).map(({ kind }) => kind);
}

function simulation(report) {
  const outcomes = { detector: [], baseline: [] };
  for (const [index, { ordersPerDay, ...counts }] of MERCHANTS.entries()) {
    const result = simulate({ seed: SEED + index, ordersPerDay, days: DAYS, attacks: mixed(counts) });
    const name = `False alarms in ${DAYS} made-up days at ${ordersPerDay.toLocaleString("en")} orders a day`;
    report.limit(
      `${name} (the baseline: ${result.baseline.falseAlarms.length})`,
      result.detector.falseAlarms.length,
      "",
      1,
    );
    for (const watcher of Object.keys(outcomes)) outcomes[watcher].push(...result[watcher].attacks);
  }

  const missed = (name, isWanted, target) => {
    const [own, plain] = Object.values(outcomes).map((all) => all.filter(({ attack }) => isWanted(attack)));
    const late = (all) => all.filter(({ isInTime }) => !isInTime).length;
    report.limit(`${name}, of ${own.length} (the baseline: ${late(plain)})`, late(own), "", target);
  };
  missed("Made-up attacks not found in time", () => true, Math.floor(0.05 * outcomes.detector.length));
  for (const [kind, name] of Object.entries(KINDS)) missed(name, (attack) => attack.kind === kind);

  const concentrated = outcomes.detector.filter(({ attack }) => attack.kind !== "spread");
  const counted = (isWanted) => concentrated.filter(isWanted).length;
  const name = `Concentrated attacks, of ${concentrated.length}`;
  report.limit(
    `${name}, whose ticked values cover under 90% of the tries`,
    counted(({ coverage }) => coverage < 0.9),
    "",
    0,
  );
  report.limit(
    `${name}, in which a bystander was ever ticked`,
    counted(({ bystanders }) => bystanders > 0),
    "",
    0,
  );
}

/** With no past, the eighth card from one address is the earliest that can decide. Then the script speeds up. */
function live(report, database) {
  const ledger = { FRAUDLIST_ORDERS: "90d", FRAUDLIST_ORDERS_SECRET: "a secret of thirty-two characters" };
  const env = { ...WEBHOOK_ENV, ...ledger, FRAUDLIST_SIGNALS_CHANNEL: CHANNEL, SOLIDGATE_RATE_LIMIT: "10" };
  return onStage({ env, database }, async ({ gateway, port, timeToAnswer, type }) => {
    let made = 0;
    function tryCard() {
      const order = {
        ...{
          id: `ord_${++made}`,
          status: "auth_failed",
          declined: true,
          declineCode: "2.06",
          amount: 100,
          currency: "USD",
        },
        ...{ email: `tester${made}@example.net`, ip: "203.0.113.7", cards: [{ id: `card-${made}` }] },
      };
      gateway.addOrder(order);
      return gateway.sendOrderWebhook(port, order);
    }
    await atRate(7, 1, tryCard);
    await type("/block warm@example.com");
    await sleep(5_000);
    const shownMs = await timeToAnswer(() => atRate(20, 0.15, tryCard), /card testing.*203\.0\.113\.7/s);
    report.limit(`The deciding webhook until the alarm shows with its source, on ${database}`, shownMs, "ms", 5_000);

    const [, acks] = await Promise.all([
      atRate(100, 20, tryCard),
      atRate(5, 20, (n) => type(`/block a${n}@example.com`)),
    ]);
    const times = acks.map(({ acked, body, ackMs }) => (acked && !body?.text ? ackMs : Infinity));
    report.limit(
      "99th percentile of people's acks while it tries 100 cards a second",
      percentile(times, 0.99),
      "ms",
      250,
    );
  });
}

export async function attacks(report) {
  for (const database of DATABASES) await live(report, database);
  simulation(report);
}
