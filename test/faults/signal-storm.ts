// Sends the built bot signals by every way, twice and out of order, through the same faults and kills as changes meet.

import { setTimeout as sleep } from "node:timers/promises";
import { WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { openStore } from "../support/databases.ts";
import { found, textOf, WORK } from "../support/world.ts";
import { startChaos } from "./storm.ts";

const STAGES = ["1st_chb", "2nd_chb", "arbitration"];
const ENV = {
  ...WEBHOOK_ENV,
  FRAUDLIST_SIGNALS_CHANNEL: WORK,
  FRAUDLIST_SIGNALS_POLL: "1s",
  FRAUDLIST_AUTO_BLOCK: "fraud_alert:email:7d,fraud_chargeback:email:forever",
  FRAUDLIST_AUTO_BLOCK_AUTHOR: "rules@staff.example",
  FRAUDLIST_AUTO_BLOCK_LIMIT: "100000",
};

/** An order, with every delivery about it. */
function randomOrder(random, n) {
  const about = { id: n + 1, orderId: `ord_${n}` };
  const [hasAlert, isFraudChargeback, isAllowed] = [random.chance(0.5), random.chance(0.5), random.chance(0.15)];
  const why = isFraudChargeback ? {} : { reason: "Consumer dispute", code: "13.1" };
  const stages = STAGES.slice(0, 1 + random.below(3)).map((stage) => ({ ...about, ...why, kind: "chargeback", stage }));
  const alertWays = hasAlert ? Array.from({ length: 3 }, () => random.pick(["v1", "v2", "report"])) : [];
  const deliveries = [
    ...alertWays.map((way) => ({ way, signal: { ...about, kind: "fraud_alert" } })),
    ...stages.slice(0, -1).map((signal) => ({ way: "v1", signal })),
    ...Array.from({ length: 2 }, () => ({ way: random.pick(["v1", "report"]), signal: stages.at(-1) })),
  ];
  const signals = [`chargeback ${stages.at(-1).stage}`, ...(hasAlert ? ["fraud_alert null"] : [])].join();
  const entries = (hasAlert || isFraudChargeback) && !isAllowed ? 1 : 0;
  return { id: about.orderId, email: `buyer${n}@example.com`, isAllowed, deliveries, expected: { signals, entries } };
}

export async function runSignalStorm({ database, orders: total, kills, seed }) {
  const { world, random, dice, tally, ports, killOne } = await startChaos({ database, seed, env: ENV });
  const { gateway, slack } = world;
  const orders = Array.from({ length: total }, (_, n) => randomOrder(random, n));
  for (const { id, email, isAllowed } of orders) {
    gateway.addOrder({ id, email, status: "settle_ok", amount: 1999, currency: "USD" });
    if (isAllowed) world.plant(email, { list: "pass" });
  }

  /** Solidgate sends a webhook again until it gets a 2xx. */
  async function deliver({ way, signal }) {
    if (way === "report") return gateway.report(signal);
    while ((await gateway.sendWebhook(dice.pick(ports), signal, way)) !== 200) await sleep(100);
  }
  const waiting = orders.flatMap(({ deliveries }) => deliveries);
  const killsAt = Array.from({ length: kills }, (_, n) => Math.floor((waiting.length * (n + 0.5)) / kills));
  const sending = [];
  let killing = Promise.resolve();
  while (waiting.length > 0) {
    if (killsAt.includes(sending.length)) killing = killing.then(killOne);
    sending.push(deliver(waiting.splice(random.below(Math.min(waiting.length, 12)), 1)[0]));
    await sleep(30);
  }
  await Promise.all([killing, ...sending]);

  const store = await openStore(world.env.DATABASE_URL);
  const rowsOf = (table) => store.session.db.selectFrom(table).selectAll().execute();
  const sentBy = Date.now();
  const isQuiet = async () =>
    (await rowsOf("signalReports")).every(({ readUntil }) => readUntil > sentBy) &&
    (await rowsOf("signalOrders")).every(({ dueAt }) => dueAt === null) &&
    (await store.changes.backlog(["received", "approved"])).count + (await store.of(NoticeTable).count()) === 0;
  await found(async () => (await sleep(200).then(isQuiet)) && sleep(200).then(isQuiet), undefined, 600_000);

  const [rows, signals] = [await rowsOf("signalOrders"), await rowsOf("signals")];
  const texts = slack.messages.filter(({ threadTs }) => !threadTs).map(textOf);
  const faults = orders.flatMap(({ id, email, expected }) => {
    const row = rows.find(({ orderId }) => orderId === id);
    const own = signals.filter(({ signalOrderId }) => signalOrderId === row?.id);
    const actual = {
      signals: own
        .map(({ data: { report } }) => `${report.kind} ${report.stage}`)
        .sort()
        .join(),
      entries: gateway.entries({ list: "reject", value: email }).length,
    };
    const message = slack.messages.find(({ ts }) => ts === row?.message?.ts);
    const verdict = new RegExp(`${expected.entries > 0 ? "Blocked" : "(Not listed|Allowed)"}\\s+${email}`);
    return [
      JSON.stringify(actual) !== JSON.stringify(expected) && `${id} has ${JSON.stringify(actual)}`,
      Boolean(row?.blockedAt) !== expected.entries > 0 && `${id} is wrongly open or closed`,
      !row?.summaryId && !(message && verdict.test(textOf(message))) && `${id} has no true message`,
    ].filter(Boolean);
  });
  const inSummary = rows.filter(({ summaryId }) => summaryId).length;
  if (inSummary > 0 && !texts.some((text) => text.includes(`Signals for ${inSummary} more order`)))
    faults.push(`no summary has ${inSummary} orders`);
  return { ...tally, faults, entries: gateway.entries({ list: "reject" }).length };
}
