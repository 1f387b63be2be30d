import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { listen, portOf } from "../../dist/core/server.js";
import { startSlackSandbox, textOf } from "../../dist/sandbox/slack/index.js";
import { startSolidgateSandbox } from "../../dist/sandbox/solidgate/index.js";
import { startPostgres } from "../support/postgres.mjs";

/** Set BENCH_DATABASE for only one of them. */
export const DATABASES = ["SQLite", "PostgreSQL"].filter((kind) => kind === (process.env.BENCH_DATABASE ?? kind));
export const CHANNEL = "C0TEAM";
/** The bot under test can come from another checkout, which is then measured with this one's stand-ins and plain bot. */
const DIST = realpathSync(join(process.env.BENCH_CHECKOUT ?? ".", "dist"));
export const BOT = [join(DIST, "cli/main.js"), "start"];
export const PLAIN_BOT = ["test/bench/plain-bot.mjs"];

export function percentile(samples, share) {
  return samples.toSorted((a, b) => a - b)[Math.min(samples.length - 1, Math.floor(samples.length * share))];
}

export async function until(find, timeoutMs = 300_000) {
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await sleep(20)) {
    const result = find();
    if (result) return result;
  }
  throw new Error(`Timed out: ${find}`);
}

/** The median of `count` runs, one after another, after as many to warm up. */
export async function medianOf(count, measure) {
  const samples = [];
  for (let run = 0; run < 2 * count; run += 1) samples.push(await measure(run));
  return percentile(samples.slice(count), 0.5);
}

/** Keeps to its schedule however slow the answers are, as people and gateways do. Gives the answers. */
export async function atRate(perSecond, seconds, send) {
  const startedAt = performance.now();
  const answers = [];
  for (let n = 0; n < perSecond * seconds; n += 1) {
    const earlyMs = startedAt + (1_000 * n) / perSecond - performance.now();
    if (earlyMs > 0) await sleep(earlyMs);
    answers.push(send(n));
  }
  return Promise.all(answers);
}

export async function startDatabase(kind) {
  if (kind === "SQLite") {
    const folder = mkdtempSync(join(tmpdir(), "fraudlist-bench-"));
    return { url: `file:${join(folder, "bench.db")}`, stop: () => rmSync(folder, { recursive: true }) };
  }
  const probe = await listen({}, 0, "127.0.0.1");
  const port = portOf(probe);
  await once(probe.close(), "close");
  const { url, stop } = await startPostgres(port);
  return { url: `${url}/postgres`, stop };
}

/** Runs `work` with a bot in its own process, and fresh stand-ins around it. `database` is one of `DATABASES`, or one that has been started. */
export async function onStage({ program = BOT, database: kind = "SQLite", env = {}, prepare }, work) {
  const database = kind.url ? { url: kind.url, stop() {} } : await startDatabase(kind);
  const people = ["U0OPERATOR", "U0COLLEAGUE"].map((id) => ({ id, name: id, email: "staff@example.com" }));
  const slack = await startSlackSandbox({ people, channels: [{ id: CHANNEL, name: "team" }], latencyMs: 50 });
  const gateway = await startSolidgateSandbox({ latencyMs: 100 });
  const settings = {
    ...{
      ...slack.env("http"),
      ...gateway.env,
      HOST: "127.0.0.1",
      PORT: "0",
      DATABASE_URL: database.url,
    },
    ...{ FRAUDLIST_CHANNEL: CHANNEL, FRAUDLIST_OPERATORS: "everyone", FRAUDLIST_APPROVAL_FOR: "none" },
    ...{ SOLIDGATE_API_KEY: "", SOLIDGATE_RATE_LIMIT: "100000" },
    ...(typeof env === "function" ? env(gateway) : env),
  };
  await prepare?.({ gateway, settings });
  const execArgv = ["--import", "./test/bench/probe.mjs", ...(process.env.BENCH_NODE_FLAGS?.split(" ") ?? [])];
  const child = fork(program[0], program.slice(1), {
    env: settings,
    execArgv,
    stdio: ["ignore", "pipe", "inherit", "ipc"],
  });
  const exited = once(child, "exit");
  try {
    let firstLines = "";
    child.stdout.on("data", (data) => (firstLines = (firstLines + data).slice(0, 2_000)));
    const [, port] = await until(() => /"port":(\d+)/.exec(firstLines), 60_000);
    slack.requestUrls = [`http://127.0.0.1:${port}/slack/events`];
    const operator = slack.as("U0OPERATOR");
    const type = (text) => operator.command(text, { channel: CHANNEL });
    const probe = async (question) => child.send(question) && (await once(child, "message"))[0];
    const usage = () => probe("usage");
    /** The bot's own that are loaded, as paths in `dist`. */
    const modules = async () => {
      const root = `${pathToFileURL(DIST)}/`;
      return (await probe("scripts")).filter((url) => url.startsWith(root)).map((url) => url.slice(root.length));
    };

    /** From the start of `action` until the person sees an answer that matches. */
    const timeToAnswer = (action, pattern) => {
      const startedAt = performance.now();
      const [{ length }, homeBefore] = [slack.messages, operator.home?.hash];
      const shown = () =>
        (operator.home?.hash === homeBefore ? slack.messages.slice(length) : [operator.home]).map(textOf);
      return new Promise((resolve, reject) => {
        const giveUp = setTimeout(() => reject(new Error(`No answer matches ${pattern}: ${shown()}`)), 20_000);
        const stop = slack.onChange(() => {
          if (!shown().some((text) => pattern.test(text))) return;
          stop();
          clearTimeout(giveUp);
          resolve(performance.now() - startedAt);
        });
        action().catch(reject);
      });
    };
    const timeToEntry = (value) => {
      const startedAt = performance.now();
      return new Promise((resolve, reject) => {
        gateway.onStored = (entry) => entry.value === value && resolve(performance.now() - startedAt);
        type(`/block ${value}`).catch(reject);
      });
    };
    return await work({
      slack,
      gateway,
      port: Number(port),
      settings,
      operator,
      type,
      usage,
      modules,
      timeToAnswer,
      timeToEntry,
    });
  } finally {
    child.disconnect();
    child.kill();
    await exited;
    await Promise.all([slack.close(), gateway.close()]);
    await database.stop();
  }
}
