// The ledger at 30,000 made-up orders a day. The bot reads the newest and the oldest of them from the reports. Those in
// between are put in by SQL, since reading 3,000,000 takes a quarter of an hour on each database.

import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { systemClock } from "../../dist/core/clock.js";
import { ErasedValues } from "../../dist/core/lists/erased.js";
import { createLog } from "../../dist/core/log.js";
import { Store } from "../../dist/core/store/store.js";
import { StoredLedger } from "../../dist/features/orders/ledger.js";
import { WEBHOOK_ENV } from "../../dist/sandbox/solidgate/index.js";
import { atRate, DATABASES, medianOf, onStage, percentile, startDatabase } from "./stage.mjs";

const DAY_MS = 86_400_000;
const DAYS = 100;
/** Set BENCH_ORDERS for a smaller ledger. */
const ORDERS = Number(process.env.BENCH_ORDERS ?? 3_000_000);
const [NEWEST, OLDEST] = [ORDERS / 10, ORDERS / 50];
const SECRET = "a secret for the benchmark alone.";
/** A third of the newest orders come from it. */
const BUSY_IP = "203.0.113.7";
const WEBHOOKS = { perSecond: 500, seconds: 10 };

const sized = (number) => number.toLocaleString("en");
const settingsFor = (days) => ({ ...WEBHOOK_ENV, FRAUDLIST_ORDERS: `${days}d`, FRAUDLIST_ORDERS_SECRET: SECRET });
const timeOf = (n, start) => start - Math.floor((n * DAYS * DAY_MS) / ORDERS);

/** Each customer has three orders. One customer in seven is declined, and one in thirty-one refunded. */
function orderOf(n, at) {
  const who = Math.floor(n / 3);
  const outcome =
    who % 7 === 6
      ? { status: "auth_failed", declineCode: "3.02" }
      : { status: who % 31 === 30 ? "refunded" : "settle_ok" };
  const ip = who % 3 === 2 ? BUSY_IP : `2001:db8::${(who >> 16).toString(16)}:${(who & 0xffff).toString(16)}`;
  const cards = [{ id: `card-${who}`, bin: "400000", country: "USA" }];
  return {
    id: `order-${String(n).padStart(14, "0")}`,
    amount: 1999,
    currency: "USD",
    email: `buyer${who}@example.com`,
    customerId: `cus_${who}`,
    ip,
    cards,
    createdAt: at,
    ...outcome,
  };
}

async function withLedger(url, work) {
  const store = await Store.open(url, createLog("silent"), { isPatient: true });
  const ledger = new StoredLedger(
    { store, clock: systemClock, erased: new ErasedValues(store) },
    (DAYS + 1) * DAY_MS,
    SECRET,
  );
  return work(ledger, store.session).finally(() => store.close());
}

async function countOrders({ db }) {
  return (await sql`select count(*) as count from ledger_tries`.execute(db)).rows[0].count;
}

/** Runs the bot while it reads those orders, with a person typing meanwhile, and then gives it to `work`. */
function fill(database, { from, count, days, start }, work = async () => {}) {
  const prepare = ({ gateway }) => {
    for (let n = from; n < from + count; n += 1) gateway.addOrder(orderOf(n, timeOf(n, start)));
  };
  return onStage({ database, env: settingsFor(days), prepare }, async (stage) => {
    // Reports that answer at once leave the bot no pause, which is the worst case for acks.
    const { latencyMs } = stage.gateway;
    stage.gateway.latencyMs = 0;
    const startedAt = performance.now();
    const acks = await withLedger(database.url, async (ledger) => {
      const isFilled = async () => (await ledger.reach()).from <= Date.now() - days * DAY_MS;
      const sent = [];
      while (!(await isFilled()))
        sent.push(...(await atRate(5, 1, (n) => stage.type(`/block a${sent.length + n}.${from}@example.com`))));
      return sent.map(({ acked, body, ackMs }) => (acked && !body?.text ? ackMs : Infinity));
    });
    const filled = { acks, perSecond: (1_000 * count) / (performance.now() - startedAt), ...(await stage.usage()) };
    stage.gateway.latencyMs = latencyMs;
    await work(stage);
    return filled;
  });
}

/** The indexes are built afterwards, as the migration has them, which is many times quicker. */
async function addBySql({ keys }, { db, isPostgres }, start) {
  const { rows: indexes } = await sql
    .raw(
      isPostgres
        ? "select indexname as name, indexdef as sql from pg_indexes where indexname like 'ledger_by_%'"
        : "select name, sql from sqlite_master where name like 'ledger_by_%'",
    )
    .execute(db);
  const scattered = (number, prime) => `(${number}) * ${prime} % 9007199254740881`;
  const digests = [2654435761, 2246822519, 3266489917, 2870177450].map((prime) =>
    scattered("(n / 3) * 997 % 2000003 + 1", prime * 1000 + 7),
  );
  const statements = [
    ...(isPostgres ? [] : ["pragma cache_size = -1000000"]),
    ...indexes.map(({ name }) => `drop index ${name}`),
    `with recursive numbers(n) as (select cast(${NEWEST} as bigint) union all select n + 1 from numbers where n < ${ORDERS - OLDEST - 1})
     insert into ledger_tries (order_key, at, email, ip, customer, card, amount, era, position, outcome, flags, sales_channel, sealed_id, currency, bin, country)
     select n * 3002399751, ${start} - n * ${(DAYS * DAY_MS) / ORDERS}, ${digests.join()}, 1999, ${keys.era}, 0,
       case when n / 3 % 7 = 6 then 2 else 3 end, 0, 'main', '${"x".repeat(27)}', 'USD', '400000', 'USA' from numbers`,
    ...indexes.map((index) => index.sql),
  ];
  for (const statement of statements) await sql.raw(statement).execute(db);
  if (isPostgres) await sql`vacuum analyze ledger_tries`.execute(db);
}

async function evidenceTimes(ledger) {
  const time = (nth, hasOrders) =>
    medianOf(50, async (n) => {
      const startedAt = performance.now();
      const [evidence] = await ledger.evidenceOf([nth(n)]);
      if (Boolean(evidence.seen) !== hasOrders) throw new Error(`Wrong evidence: ${JSON.stringify(evidence)}`);
      return performance.now() - startedAt;
    });
  return {
    [`a value with ${sized(Math.round(NEWEST / 3))} orders`]: await time(() => ({ field: "ip", value: BUSY_IP }), true),
    "a customer": await time(
      (n) => ({ field: "email", value: `buyer${Math.floor((n * NEWEST) / 301)}@example.com` }),
      true,
    ),
    "a stranger": await time((n) => ({ field: "email", value: `stranger${n}@example.com` }), false),
  };
}

async function bytesOnDisk({ db, isPostgres }) {
  if (isPostgres) return (await sql`select pg_total_relation_size('ledger_tries') as bytes`.execute(db)).rows[0].bytes;
  return (await sql`select sum(pgsize) as bytes from dbstat where name like '%ledger%'`.execute(db)).rows[0].bytes;
}

/** These customers have no decline, whose order would be read too. */
async function commandTimes({ type, timeToAnswer, timeToEntry }) {
  const email = (n) => `buyer${7 * n}@example.com`;
  return {
    "/lookup": await medianOf(15, (n) => timeToAnswer(() => type(`/lookup email ${email(n)}`), /Not listed/)),
    "/block": await medianOf(15, (n) => timeToEntry(email(n)).finally(() => sleep(250))),
  };
}

async function webhooksLost({ gateway, port, type }, url) {
  const { perSecond, seconds } = WEBHOOKS;
  const count = () => withLedger(url, (_, session) => countOrders(session));
  const before = await count();
  const timed = async (n) => {
    const sentAt = performance.now();
    await gateway.sendOrderWebhook(port, orderOf(ORDERS + n, Date.now()));
    return performance.now() - sentAt;
  };
  const [answers, acks] = await Promise.all([
    atRate(perSecond, seconds, timed),
    atRate(10, seconds, (n) => type(`/block w${n}@example.com`)),
  ]);
  // None is sent twice, so one that was refused counts as lost.
  return {
    lost: before + perSecond * seconds - (await count()),
    slowestMs: Math.max(...answers),
    ackMs: percentile(
      acks.map(({ ackMs }) => ackMs),
      0.99,
    ),
  };
}

async function measure(report, kind, without) {
  const database = await startDatabase(kind);
  try {
    const start = Date.now();
    const first = await fill(database, { from: 0, count: NEWEST, days: DAYS / 10 + 1, start });
    const small = await withLedger(database.url, async (ledger, session) => {
      report.limit(`Disk for each order that was read, on ${kind}`, (await bytesOnDisk(session)) / NEWEST, "bytes");
      return evidenceTimes(ledger);
    });
    await withLedger(database.url, (ledger, session) => addBySql(ledger, session, start));

    const last = await fill(
      database,
      { from: ORDERS - OLDEST, count: OLDEST, days: DAYS + 1, start },
      async (stage) => {
        const large = await withLedger(database.url, async (ledger, session) => {
          if ((await countOrders(session)) !== ORDERS) throw new Error("The ledger does not hold every order");
          return evidenceTimes(ledger);
        });
        for (const [name, ms] of Object.entries(large)) {
          report.limit(`Evidence for ${name}, among ${sized(ORDERS)}`, ms, "ms", 25);
          report.ratio(`The same, against among ${sized(NEWEST)}`, ms, small[name], "ms", 2);
        }
        for (const [name, ms] of Object.entries(await commandTimes(stage)))
          report.ratio(`\`${name}\`, against without a ledger`, ms, without[name], "ms", 1.05);
        const { lost, slowestMs, ackMs } = await webhooksLost(stage, database.url);
        report.limit("Order webhooks lost, of 500 a second for 10 seconds", lost, "", 0);
        report.limit("The slowest of their answers", slowestMs, "ms");
        report.limit("99th percentile of acks meanwhile", ackMs, "ms");
      },
    );
    for (const [name, { peakMb, acks, perSecond }] of [
      [`first ${sized(NEWEST)}`, first],
      [`last ${sized(OLDEST)}`, last],
    ]) {
      report.limit(`Peak memory while the ${name} orders are read`, peakMb, "MB", 300);
      report.limit("99th percentile of acks meanwhile", percentile(acks, 0.99), "ms", 250);
      report.limit("Orders read a second", perSecond, "");
    }
  } finally {
    await database.stop();
  }
}

export async function ledger(report) {
  for (const kind of DATABASES) await measure(report, kind, await onStage({ database: kind }, commandTimes));
}
