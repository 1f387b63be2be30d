// Installs the package into empty folders, from a tarball and from a git URL, and uses it there as a user would.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { startSlackSandbox } from "../dist/sandbox/slack/index.js";
import { startSolidgateSandbox } from "../dist/sandbox/solidgate/index.js";

const CONSUMER = `
import { SolidgateV1, type V1Item } from "fraudlist-bot";
const client = new SolidgateV1({ publicKey: "a", secretKey: "b" });
// @ts-expect-error: with no types, this would pass
export const wrong: number = client.delete;
export const idOf = (item: V1Item): string => item.id;
await client.close();
`;

const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });

async function until(find) {
  for (let tries = 0; tries < 600; tries += 1) {
    const result = find();
    if (result) return result;
    await sleep(50);
  }
  throw new Error(`Timed out: ${find}`);
}

async function whileRunning(cwd, subcommand, env, ready, use) {
  // In a group of its own, so that the signal reaches the bot behind npx.
  const child = spawn("npx", ["--no", "fraudlist-bot", subcommand], {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
  });
  let output = "";
  child.stdout.on("data", (data) => (output += data));
  child.stderr.pipe(process.stderr);
  const closed = once(child, "close");
  try {
    await use(await until(() => ready.exec(output)));
  } finally {
    process.kill(-child.pid, "SIGTERM");
    await closed;
  }
}

async function check(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  run(folder, "npm", "install", source, "@types/node@20");

  writeFileSync(join(folder, "consumer.ts"), CONSUMER);
  run(folder, resolve("node_modules/.bin/tsc"), "--strict", "--module", "nodenext", "--types", "node", "consumer.ts");
  run(folder, process.execPath, "consumer.js");

  await whileRunning(folder, "demo", {}, /http:\/\/127\.0\.0\.1:\d+/, async ([url]) => {
    assert.match(await (await fetch(url)).text(), /sandbox/i);
  });

  const people = [{ id: "U0OPERATOR", name: "operator", email: "operator@example.com" }];
  const slack = await startSlackSandbox({ people, channels: [{ id: "C0TEAM", name: "team" }] });
  const gateway = await startSolidgateSandbox();
  const access = { FRAUDLIST_CHANNEL: "C0TEAM", FRAUDLIST_OPERATORS: "everyone", FRAUDLIST_APPROVAL_FOR: "none" };
  const env = { ...slack.env("socket"), ...gateway.env, ...access, HOST: "127.0.0.1", PORT: "0" };
  await whileRunning(folder, "start", env, /"started"/, async () => {
    await slack.as("U0OPERATOR").command("/block a@example.com", { channel: "C0TEAM" });
    await until(() => gateway.entries().length === 1);
  }).finally(() => Promise.all([slack.close(), gateway.close()]));
}

const root = mkdtempSync(join(tmpdir(), "fraudlist-package-"));
try {
  const tarball = run(".", "npm", "pack", "--silent", "--pack-destination", root).trim().split("\n").at(-1);
  for (const [name, source] of Object.entries({
    tarball: join(root, tarball),
    git: `git+${pathToFileURL(resolve("."))}`,
  })) {
    await check(join(root, name), source);
    console.log(`Installed from ${name}: the client imports with its types, and demo and start run.`);
  }
} finally {
  rmSync(root, { recursive: true, force: true });
}
