import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { onTestFinished } from "vitest";
import { tempFolder } from "./databases.ts";
import { found } from "./world.ts";

const BUILT_CLI = resolve("dist/cli/main.js");
/** A process that lives for seconds never earns back what V8 spends on optimising it. These save a third of its CPU. */
const SHORT_LIVED = [
  "--no-opt",
  "--no-wasm-tier-up",
  "--no-wasm-dynamic-tiering",
  "--single-threaded-gc",
  "--min-semi-space-size=32",
];

/** The built command line, in an empty folder, with no environment but what is given. */
export function spawnCli(args, { env = {}, cwd = tempFolder(), cli = BUILT_CLI } = {}) {
  const child = spawn(process.execPath, [...SHORT_LIVED, cli, ...args], { env, cwd });
  const run = { child, stdout: "", stderr: "", exited: once(child, "close").then(([code]) => code) };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (data) => (run[stream] += data));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await run.exited;
  });
  return run;
}

export async function runCli(args, options) {
  const run = spawnCli(args, options);
  const code = await run.exited;
  return { code, stdout: run.stdout, stderr: run.stderr };
}

/** `fraudlist-bot start`, once it is taking deliveries. */
export async function spawnBot(env, options) {
  const run = spawnCli(["start"], { env, ...options });
  const [, port] = await found(
    () => /"port":(\d+).*"started"/.exec(run.stdout),
    () => [run.stdout, run.stderr],
  );
  return Object.assign(run, { origin: `http://127.0.0.1:${port}`, url: `http://127.0.0.1:${port}/slack/events` });
}
