// BENCH_SCALE=0.1 tries it at a tenth of the size. BENCH_DATABASE=SQLite or PostgreSQL runs one of the two.
import assert from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import { createLog } from "../../dist/core/log.js";
import { Store } from "../../dist/core/store/store.js";
import { MirrorSources } from "../../dist/features/mirror/store/sources.js";
import { DATABASES, medianOf, onStage, percentile } from "./stage.mjs";

const SCALE = Number(process.env.BENCH_SCALE ?? 1);
const YEAR_MS = 365 * 86_400_000;
const HOUR_MS = 3_600_000;
/** How long after the start the hourly sweep falls due. The measures without one fit in this. */
const QUIET_MS = 32_000;
const GATEWAY_MS = 100;
const SLACK_MS = 50;
const REASONS = ["card testing", "lost dispute", "refund abuse", "account takeover", null];

const emailOf = (n) => `user${n}@example.com`;
const scaled = (size) => Math.round(size * SCALE);
const figure = (size) => scaled(size).toLocaleString("en");

/** A year's worth, oldest first. One in fifty is an allow, and one in a hundred ends within a month. */
function stock(gateway, size, list, first = 0) {
  const now = Date.now();
  for (let n = 0; n < size; n += 1) {
    gateway.addEntry({
      list: list ?? (n % 50 === 1 ? "pass" : "reject"),
      field: "customer_email",
      value: emailOf(first + n),
      createdAt: now - HOUR_MS - Math.round((YEAR_MS * (size - n)) / size),
      expiresAt: n % 100 === 7 ? now + (4 + (n % 23)) * 86_400_000 : null,
      description: REASONS[n % REASONS.length],
      createdBy: `analyst${n % 7}@example.com`,
    });
  }
}

/** Runs `meanwhile` again and again until the mirror's sources satisfy `isDone`. */
async function untilMirror({ DATABASE_URL }, isDone, meanwhile = () => sleep(200)) {
  const store = await Store.open(DATABASE_URL, createLog("silent"));
  try {
    while (!isDone(await store.of(MirrorSources).all())) await meanwhile();
  } finally {
    await store.close();
  }
}
const isSynced = (count) => (states) => states.length === count && states.every(({ syncedAt }) => syncedAt !== null);

/** The account of 100,000 v1 entries and four v2 lists of 12,000. At the default rate, its first sync takes minutes. */
function onLargeAccount(database, env, work) {
  const stage = {
    database,
    env: (gateway) => ({ SOLIDGATE_API_KEY: gateway.env.SOLIDGATE_API_KEY, ...env }),
    async prepare({ gateway, settings }) {
      stock(gateway, scaled(100_000));
      for (const number of [1, 2, 3, 4]) {
        const list = gateway.addList({ name: `List ${number}`, field: "customer_email" });
        stock(gateway, scaled(12_000), list.id, number * 1_000_000);
      }
      await syncQuickly(gateway, settings);
    },
  };
  return onStage(stage, work);
}

async function syncQuickly(gateway, settings) {
  const [{ startBot }, { readSettings }] = await Promise.all([
    import("../../dist/app.js"),
    import("../../dist/config.js"),
  ]);
  gateway.latencyMs = 0;
  const bot = await startBot(readSettings({ ...settings, SOLIDGATE_RATE_LIMIT: "100000" }), createLog("error"));
  await untilMirror(settings, isSynced(6));
  await bot.stop();
  const store = await Store.open(settings.DATABASE_URL, createLog("silent"));
  for (const state of await store.of(MirrorSources).all())
    await store.of(MirrorSources).save({ ...state, sweptAt: Date.now() - HOUR_MS + QUIET_MS });
  await store.close();
  gateway.latencyMs = GATEWAY_MS;
}

async function manyValuesAndSweep(report, database) {
  const env = { SOLIDGATE_RATE_LIMIT: "10", FRAUDLIST_SYNC_INTERVAL: "1h" };
  await onLargeAccount(database, env, async ({ gateway, settings, type, timeToAnswer, timeToEntry }) => {
    // Each measure starts with the second's allowance unused.
    const paced = (measure) => medianOf(2, async (run) => (await sleep(1_050)) ?? measure(run));
    const listed = [0, 1_000_000, 2_000_000, 3_000_000, 4_000_000].flatMap((first) =>
      [0, 2, 3, 4].map((n) => first + n),
    );
    const values = [...listed, ...Array.from({ length: 80 }, (_, n) => 9_000_000 + n)].map(emailOf).join(" ");
    let calls = 0;
    const ms = await paced(async () => {
      const { length } = gateway.calls;
      const took = await timeToAnswer(() => type(`/lookup ${values}`), /80 Not listed/);
      calls = gateway.calls.length - length;
      return took;
    });
    report.limit(`Gateway calls to look up 100 values, on ${database}`, calls, "", 15);
    report.ratio(
      `Their time, against one gateway call and one Slack call, on ${database}`,
      ms,
      GATEWAY_MS + SLACK_MS,
      "ms",
      3,
    );

    const times = async (name) => {
      const samples = { "`/block`": [], "`/lookup`": [] };
      for (let run = 0; run < 6; run += 1) {
        await sleep(700);
        samples["`/block`"].push(await timeToEntry(`${name}${run}@example.com`));
        await sleep(700);
        samples["`/lookup`"].push(await timeToAnswer(() => type(`/lookup email ${emailOf(run * 100)}`), /user\d+@/));
      }
      return Object.entries(samples).map(([what, all]) => [what, percentile(all.slice(1), 0.5)]);
    };
    const quiet = await times("quiet");
    await untilMirror(
      settings,
      (states) =>
        assert(
          states.every(({ sweep }) => sweep === null),
          "The sweep began too soon",
        ) ?? true,
    );
    await untilMirror(settings, (states) => states.some(({ sweep }) => sweep !== null));
    for (const [index, [what, ms]] of (await times("busy")).entries())
      report.ratio(`${what} during a sweep, against none, on ${database}`, ms, quiet[index][1], "ms", 1.1);
  });
}

const READS = {
  "A page of a list": "list",
  "A page of the allow list": "list allow",
  "What expires in 7 days": "list expiring:7d",
  "A search for one value": `search ${emailOf(7_777)}`,
  "A search for a common word": "search dispute",
};

function withEntries(database, size) {
  const prepare = ({ gateway }) => {
    gateway.latencyMs = 0;
    stock(gateway, size);
  };
  return onStage({ database, prepare }, async ({ slack, settings, type, usage, timeToAnswer }) => {
    slack.latencyMs = 0;
    const [acks, startedAt] = [[], performance.now()];
    await untilMirror(settings, isSynced(1), async () => {
      const askedAt = performance.now();
      await type("/fraudlist help");
      acks.push(performance.now() - askedAt);
      await sleep(50);
    });
    const sync = { seconds: (performance.now() - startedAt) / 1000, ackMs: percentile(acks, 0.99), ...(await usage()) };
    const reads = {};
    for (const [name, text] of Object.entries(READS))
      reads[name] = await medianOf(15, () => timeToAnswer(() => type(`/fraudlist ${text}`), /newest first/));
    return { sync, reads };
  });
}

async function firstSyncAndSearch(report, database) {
  const [small, large] = [await withEntries(database, scaled(100_000)), await withEntries(database, scaled(1_000_000))];
  const size = `${figure(1_000_000)} entries, on ${database}`;
  report.limit(
    `Peak memory in a first sync of ${size} (${Math.round(large.sync.seconds)} s)`,
    large.sync.peakMb,
    "MB",
    300,
  );
  report.limit("99th percentile of acks meanwhile", large.sync.ackMs, "ms", 100);
  for (const name of Object.keys(READS)) {
    report.limit(`${name} in ${size}`, large.reads[name], "ms", 50);
    report.ratio(`The same, against ${figure(100_000)}`, large.reads[name], small.reads[name], "ms", 2);
  }
}

function onEachDatabase(part) {
  return async (report) => {
    for (const database of DATABASES)
      if (database === (process.env.BENCH_DATABASE ?? database)) await part(report, database);
  };
}

export const mirror = onEachDatabase(manyValuesAndSweep);
export const search = onEachDatabase(firstSyncAndSearch);
