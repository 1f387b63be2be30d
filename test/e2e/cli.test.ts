import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { SETTING_NAMES } from "../../src/config.ts";
import { VERSION } from "../../src/core/version.ts";
import { tempFolder } from "../support/databases.ts";
import { runCli, spawnBot } from "../support/process.ts";
import { startWorld, TEAM } from "../support/world.ts";

const brokenServer = createServer((socket) => socket.destroy());
await once(brokenServer.listen(0, "127.0.0.1"), "listening");
afterAll(() => void brokenServer.close());
const brokenDatabase = (password) => `postgres://bot:${password}@127.0.0.1:${brokenServer.address().port}/db`;

test.each(["", "start", "demo", "doctor", "selftest", "manifest", "preview", "copy-database"])(
  "--help and --version work after %j",
  async (name) => {
    const run = (flag) => runCli([name, flag].filter(Boolean));
    expect(await run("--help")).toMatchObject({ code: 0, stdout: expect.stringContaining(`fraudlist-bot ${name}`) });
    expect(await run("--version")).toMatchObject({ code: 0, stdout: `${VERSION}\n` });
  },
);

describe("start", () => {
  test("names every bad or missing setting in one message, and prints no secret", async () => {
    const env = {
      SLACK_BOT_TOKEN: "xapp-hush",
      SOLIDGATE_PUBLIC_KEY: "hush",
      SOLIDGATE_V1_URL: "http://hush.example",
      PORT: "hush",
      FRAUDLIST_CHANNEL: "#hush",
      FRAUDLIST_APPROVAL_FOR: "alow",
      FRAUDLIST_APPROVAL_TTL: "1m",
      FRAUDLIST_PROTECTED: "10.0.0.0/99",
      DATABASE_URL: "mysql://a:hush@db.example",
    };
    const { code, stdout, stderr } = await runCli(["start"], { env });
    expect([code, stdout]).toEqual([1, ""]);
    const missing = ["SLACK_APP_TOKEN", "SOLIDGATE_SECRET_KEY", "FRAUDLIST_OPERATORS", "FRAUDLIST_APPROVERS"];
    for (const name of [...Object.keys(env), ...missing]) expect(stderr).toContain(name);
    expect(stderr).not.toContain("hush");
  });

  test.each([
    [{ SLACK_BOT_TOKEN: "xoxb-wrong" }, "Slack refused SLACK_BOT_TOKEN"],
    [{ SLACK_APP_TOKEN: "xapp-wrong" }, "Slack refused SLACK_APP_TOKEN"],
    [{ DATABASE_URL: brokenDatabase("wrong") }, "Check DATABASE_URL"],
  ])("stops with a clear message on %j", async (wrong, message) => {
    const { env } = await startWorld();
    const { code, stderr } = await runCli(["start"], { env: { ...env, ...wrong } });
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(stderr).not.toContain("wrong");
  });

  test("reads a .env saved on Windows, under the environment", async () => {
    const { env, slack, operator, card } = await startWorld();
    const cwd = tempFolder();
    const lines = Object.entries({ ...env, FRAUDLIST_COMMAND_PREFIX: "file-" }).map(
      ([name, value]) => ` ${name} = "${value}" `,
    );
    writeFileSync(join(cwd, ".env"), Buffer.from(`\ufeff${lines.join("\r\n")}`, "utf16le"));
    slack.requestUrls = [(await spawnBot({ FRAUDLIST_COMMAND_PREFIX: "env-" }, { cwd })).url];
    await operator.type("/env-block a@example.com");
    expect((await card("Blocked")).text).toContain(operator.id);
  });
});

describe("doctor", () => {
  test("passes a sound set-up, and changes nothing", async () => {
    const { env, slack, writes } = await startWorld({ transport: "socket", versions: "both" });
    const cwd = tempFolder();
    const { code, stdout } = await runCli(["doctor"], { env: { ...env, DATABASE_URL: "" }, cwd });
    expect([code, stdout.match(/FAIL|warn/)]).toEqual([0, null]);
    expect([...readdirSync(cwd), ...slack.messages, ...writes()]).toEqual([]);
  });

  test("finds each kind of fault, and says how to mend it", async () => {
    const { env, slack, gateway } = await startWorld({ versions: "both" });
    slack.scopes = slack.scopes.filter((scope) => scope !== "files:read");
    slack.channels.get(TEAM).botIsMember = false;
    slack.groups.get("S0LEADS").members = ["U0OUTSIDER"];
    const wrong = {
      SLACK_APP_TOKEN: "xapp-hush",
      SOLIDGATE_SECRET_KEY: "hush",
      FRAUDLIST_VIEWERS: "S0GONE",
      FRAUDLIST_BLOCK_LISTS: "Blokced",
      FRAUDLIST_PROTECTD: "hush",
      DATABASE_URL: brokenDatabase("hush"),
    };
    const { code, stdout } = await runCli(["doctor"], { env: { ...env, ...wrong } });
    expect(code).toBe(1);
    for (const line of [
      /FAIL.*SLACK_APP_TOKEN.*connections:write/,
      /FAIL.*files:read.*reinstall/,
      /FAIL.*not a member.*\/invite/,
      /FAIL.*S0GONE.*Check its id/,
      /FAIL.*Nobody can approve/,
      /FAIL.*v1.*Copy SOLIDGATE_PUBLIC_KEY/,
      /FAIL.*"Blokced".*Blocked emails/,
      /FAIL.*Check DATABASE_URL/,
      /warn.*FRAUDLIST_PROTECTD/,
    ]) {
      expect(stdout).toMatch(line);
    }
    expect(stdout).not.toContain("hush");
    expect(gateway.entries()).toEqual([]);
  });
});

describe("manifest", () => {
  test("with no settings is manifest.yml", async () => {
    expect((await runCli(["manifest"])).stdout).toBe(readFileSync("manifest.yml", "utf8"));
  });

  test("follows the prefix and the URL", async () => {
    const { stdout } = await runCli(["manifest", "--url", "https://bot.example/"], {
      env: { FRAUDLIST_COMMAND_PREFIX: "sg-" },
    });
    const { features, settings } = parse(stdout);
    const url = "https://bot.example/slack/events";
    expect(features.slash_commands[0]).toMatchObject({ command: "/sg-block", url });
    expect(settings).toMatchObject({
      socket_mode_enabled: false,
      interactivity: { request_url: url },
      event_subscriptions: { request_url: url },
    });
  });
});

test.each([".env.example", "docs/setup.md"])("%s has every setting", (path) => {
  const text = readFileSync(path, "utf8");
  expect(SETTING_NAMES.filter((name) => !text.includes(name))).toEqual([]);
});
