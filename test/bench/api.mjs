import { request } from "undici";
import { roundTrips } from "./latency.mjs";
import { atRate, DATABASES, medianOf, onStage, percentile, until } from "./stage.mjs";

const TOKEN = "b".repeat(32);
const env = {
  ...{ FRAUDLIST_API_CLIENTS: "bench:operator:U0COLLEAGUE", FRAUDLIST_API_TOKEN_BENCH: TOKEN },
  ...{ FRAUDLIST_API_RATE: "100000", FRAUDLIST_AUTO_BLOCK_LIMIT: "100000" },
};
const LOAD = { changes: 200, commands: 20, seconds: 10 };

async function post(port, path, body) {
  const { statusCode, body: answer } = await request(`http://127.0.0.1:${port}/api/v1${path}`, {
    method: "POST",
    headers: { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" },
    body: JSON.stringify(body),
  });
  return { status: statusCode, body: await answer.json() };
}

const valuesOf = (name) => [{ field: "email", value: `${name}@example.com` }];

export async function api(report) {
  await onStage({ env }, async (stage) => {
    const { gatewayMs } = await roundTrips(stage);
    const lookupMs = await medianOf(30, async (n) => {
      const startedAt = performance.now();
      const { body } = await post(stage.port, "/lookups", { values: valuesOf(`a${n}`) });
      if (body.results?.[0].verdict !== "not_listed") throw new Error(`The lookup gave ${JSON.stringify(body)}`);
      return performance.now() - startedAt;
    });
    report.ratio("`POST /lookups`, against a gateway round trip", lookupMs, gatewayMs, "ms", 1.1);
  });
  for (const database of DATABASES) await onStage({ env, database }, (stage) => flood(report, database, stage));
}

/** A client sends changes as fast as it may, while people go on blocking. */
async function flood(report, database, { port, gateway, type }) {
  const stored = new Set();
  gateway.onStored = ({ value }) => stored.add(value);
  const block = (name) => post(port, "/changes", { action: "block", values: valuesOf(name), expiry: "7d" });
  await Promise.all([
    atRate(20, 2, (n) => block(`warm${n}`)),
    atRate(10, 2, (n) => type(`/block early${n}@example.com`)),
  ]);
  await until(() => stored.size === 60);
  const [answers, acks] = await Promise.all([
    atRate(LOAD.changes, LOAD.seconds, (n) => block(`client${n}`)),
    atRate(LOAD.commands, LOAD.seconds, (n) => type(`/block person${n}@example.com`)),
  ]);
  const missing = () =>
    answers.filter(({ status }, n) => status !== 202 || !stored.has(`client${n}@example.com`)).length;
  const refused = answers.filter(({ status }) => status !== 202).length;
  // A wait that runs out is reported below.
  await until(() => missing() === refused, 120_000).catch(() => {});
  const name = `99th percentile of people's acks while a client sends 200 changes a second for 10 seconds, on ${database}`;
  report.limit(
    name,
    percentile(
      acks.map(({ ackMs }) => ackMs),
      0.99,
    ),
    "ms",
    250,
  );
  report.limit("The client's changes that were not taken", refused, "", 0);
  report.limit("Those that were taken, and were not in force two minutes later", missing() - refused, "", 0);
  report.limit("People's commands not recorded", acks.filter(({ acked, body }) => !acked || body?.text).length, "", 0);
}
