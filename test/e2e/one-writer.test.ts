// One process writes an SQLite file, and the tools that only read it work beside that one.
import { readdirSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { savedFile } from "../files/saved-file.ts";
import { tempFolder } from "../support/databases.ts";
import { runCli, spawnBot } from "../support/process.ts";
import { startWorld } from "../support/world.ts";

const IN_USE = { code: 1, stderr: expect.stringMatching(/^Another fraudlist-bot is using .*PostgreSQL/) };

async function startRunning() {
  const world = await startWorld();
  const bot = await spawnBot(world.env);
  world.slack.requestUrls = [bot.url];
  return { ...world, bot, path: world.env.DATABASE_URL.replace("file:", "") };
}

test("a second writer is refused, under any name for the file, until the first is killed", async () => {
  const { env, bot, path, operator, card } = await startRunning();
  const link = join(tempFolder(), "link.db");
  symlinkSync(path, link);
  expect(await runCli(["start"], { env })).toMatchObject(IN_USE);
  expect(await runCli(["start"], { env: { ...env, DATABASE_URL: `file:${link}` } })).toMatchObject(IN_USE);
  const target = { DATABASE_URL: "postgres://127.0.0.1:9/unused" };
  expect(await runCli(["copy-database", path], { env: target })).toMatchObject(IN_USE);
  await operator.type("/block a@example.com");
  await card("Blocked");

  bot.child.kill("SIGKILL");
  await bot.exited;
  await spawnBot(env);
});

test("doctor and backup work beside the bot, with quoted settings, and a bot starts from the backup", async () => {
  const { env, slack, operator, card } = await startRunning();
  await operator.type("/block a@example.com");
  await card("Blocked");
  const quoted = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, `"${value}"`]));
  expect(await runCli(["doctor"], { env: quoted })).toMatchObject({ code: 0 });

  const copy = join(tempFolder(), "copy.db");
  expect(await runCli(["backup", copy], { env: quoted })).toMatchObject({ code: 0 });
  expect(statSync(copy).mode & 0o777).toBe(0o600);
  expect(await runCli(["start"], { env })).toMatchObject(IN_USE);
  slack.requestUrls = [(await spawnBot({ ...quoted, DATABASE_URL: `file:${copy}` })).url];
  await operator.ask("/fraudlist history", "a@example.com");
});

test("a backup that cannot be made says why, and leaves no file", async () => {
  const cwd = tempFolder();
  const fails = async (DATABASE_URL, target, why) =>
    expect(await runCli(["backup", target], { cwd, env: { DATABASE_URL } })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(why),
    });
  const text = savedFile("This is no database, though it is long enough to be taken for one.");
  await fails("file:missing.db", "copy.db", "There is no database");
  await fails("postgres://127.0.0.1:9/unused", "copy.db", "pg_dump");
  await fails(`file:${text}`, text, "already exists");
  await fails(`file:${text}`, "copy.db", "not a database");
  await fails(`file:${text}`, "nowhere/copy.db", "ENOENT");
  expect(readdirSync(cwd)).toEqual([]);
});
