import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/ports.ts";
import { runCli, spawnBot } from "../support/process.ts";
import { found, startWorld, TEAM } from "../support/world.ts";

const failuresIn = (stdout) => stdout.split("\n").filter((line) => line.startsWith("FAIL"));

describe("doctor", () => {
  test.each(["S0LEADS", "everyone"])("wants one of %s who can approve in the team's channel", async (approvers) => {
    const { env, slack } = await startWorld({ env: { FRAUDLIST_APPROVERS: approvers } });
    slack.groups.get("S0LEADS").members.push("U0OUTSIDER");
    slack.channels.get(TEAM).members = ["U0GUEST", "U0OUTSIDER"];
    const { code, stdout } = await runCli(["doctor"], { env });
    expect([code, failuresIn(stdout)]).toEqual([1, [expect.stringMatching(/No approver.*FRAUDLIST_CHANNEL/)]]);

    slack.channels.get(TEAM).members.push("U0SECOND");
    expect((await runCli(["doctor"], { env })).code).toBe(0);
  });

  test("finds a rule that protects nothing, wrong order URLs, and a port that is taken", async () => {
    const { env } = await startWorld();
    const other = createServer((_, response) => response.end('{"ok":true}'));
    await once(other.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void other.close());
    const wrong = {
      FRAUDLIST_PROTECTED: "shop.example",
      SOLIDGATE_PAY_URL: `${env.SOLIDGATE_PAY_URL}/status`,
      SOLIDGATE_GATE_URL: env.SOLIDGATE_V1_URL,
      PORT: String(other.address().port),
    };
    const { code, stdout } = await runCli(["doctor"], { env: { ...env, ...wrong } });
    expect(code).toBe(1);
    expect(failuresIn(stdout)).toEqual([
      expect.stringMatching(/SOLIDGATE_PAY_URL.*before \/status/),
      expect.stringMatching(/SOLIDGATE_GATE_URL.*before \/status/),
      expect.stringMatching(/FRAUDLIST_PROTECTED.*write @shop.example/),
      expect.stringMatching(/PORT: another program/),
    ]);
  });

  test("passes beside the running bot, and warns that the gate host has no default", async () => {
    const ports = { PORT: String(await freePort()), METRICS_PORT: String(await freePort()) };
    const { env } = await startWorld({ env: { ...ports, SOLIDGATE_GATE_URL: "" } });
    await spawnBot(env);
    const { code, stdout } = await runCli(["doctor"], { env });
    expect([code, stdout.match(/already running/g)?.length]).toEqual([0, 2]);
    expect(stdout).toMatch(/warn.*Set SOLIDGATE_GATE_URL/);
  });
});

describe("start", () => {
  test("says in one plain line each what is wrong, and runs all the same", async () => {
    const wrong = { FRAUDLIST_CHANNEL: "C0GONE", FRAUDLIST_PROTECTED: "hush.example", SOLIDGATE_SECRET_KEY: "hush" };
    const { env, gateway } = await startWorld({ versions: "both", env: wrong });
    const fault = { kind: "error", status: 404, code: "ENDPOINT_NOT_FOUND", message: "hush" };
    gateway.fail({ version: "v2", times: Infinity, fault });
    const bot = await spawnBot(env);
    const lines = () => bot.stderr.split("\n").filter(Boolean).sort();
    await found(() => lines().length >= 4, lines);
    expect(lines()).toEqual([
      expect.stringMatching(/^FRAUDLIST_CHANNEL: Slack answered channel_not_found/),
      expect.stringMatching(/^FRAUDLIST_PROTECTED has a rule that protects nothing/),
      expect.stringMatching(/^Solidgate v1: .*refused.*Copy SOLIDGATE_PUBLIC_KEY/),
      expect.stringMatching(/^Solidgate v2: .*ENDPOINT_NOT_FOUND.*SOLIDGATE_V2_URL/),
    ]);
    expect(bot.stdout + bot.stderr).not.toContain("hush");
    expect((await fetch(`${bot.origin}/healthz`)).status).toBe(200);
  });

  test("takes an outage for no fault of the set-up", async () => {
    const { env, gateway, operator, slack, message } = await startWorld();
    gateway.fail({ times: 3, fault: { kind: "status", status: 503 } });
    const bot = await spawnBot(env);
    slack.requestUrls = [bot.url];
    await found(() => gateway.calls.length === 3);
    await operator.type("/block thief@example.com");
    await message("Blocked");
    expect(bot.stderr).toBe("");
  });
});
