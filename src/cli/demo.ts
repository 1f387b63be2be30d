import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startBot } from "../app.ts";
import { readSettings } from "../config.ts";
import { createLog } from "../core/log.ts";
import { Teardown } from "../core/teardown.ts";
import { startDemoPage } from "../sandbox/page-server/index.ts";
import { apiClient, curlLine } from "../sandbox/scenario/back-office.ts";
import { cardTesting, QUICK_QUIET, START_AN_ATTACK, stockEverydayOrders } from "../sandbox/scenario/card-testing.ts";
import { customerHappenings, LEDGER_ON, stockCustomers } from "../sandbox/scenario/customers.ts";
import { fraudAlerts, SEND_FRAUD_ALERT } from "../sandbox/scenario/fraud-alerts.ts";
import { hubHappenings, QUICK_MIRROR } from "../sandbox/scenario/hub.ts";
import { LIST_ROLES, SAMPLE_FILES, stockAccount } from "../sandbox/scenario/merchant.ts";
import { ACCESS, CHANNELS, POSTS, ROLES, SUGGESTIONS, WORKSPACE } from "../sandbox/scenario/team.ts";
import { startSlackSandbox } from "../sandbox/slack/index.ts";
import { startSolidgateSandbox, WEBHOOK_ENV } from "../sandbox/solidgate/index.ts";
import { COMMANDS, SHORTCUT } from "../slack/manifest.ts";
import { stopSignal } from "./start.ts";

/** Reads neither `.env` nor the environment, so real credentials lying about can never be used by it. */
export async function run(args: string[]): Promise<number> {
  const { port = "0" } = parseArgs({ args, options: { port: { type: "string" } } }).values;
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new Error("--port takes a number from 0 to 65535.");
  const stopping = stopSignal();
  const teardown = new Teardown();
  try {
    const folder = await mkdtemp(join(tmpdir(), "fraudlist-demo-"));
    teardown.add(() => rm(folder, { recursive: true }));
    const [slack, solidgate] = await Promise.all([startSlackSandbox(WORKSPACE), startSolidgateSandbox()]);
    teardown.add(() => Promise.all([slack.close(), solidgate.close()]));
    stockAccount(solidgate, Date.now());
    stockCustomers(solidgate, Date.now());
    stockEverydayOrders(solidgate, Date.now());
    for (const post of POSTS) slack.post(post);

    const local = { HOST: "127.0.0.1", PORT: "0", DATABASE_URL: `file:${join(folder, "demo.db")}` };
    const token = randomBytes(16).toString("hex");
    const settings = readSettings({
      ...slack.env("http"),
      ...solidgate.env,
      ...WEBHOOK_ENV,
      ...ACCESS,
      ...LIST_ROLES,
      ...QUICK_MIRROR,
      ...LEDGER_ON,
      ...apiClient(token),
      ...QUICK_QUIET,
      ...local,
    });
    const bot = await startBot(settings, createLog("warn"));
    teardown.add(bot.stop);
    slack.requestUrls = [`http://127.0.0.1:${bot.port}/slack/events`];

    const closing = new AbortController();
    teardown.add(async () => closing.abort());
    const page = await startDemoPage({
      slack,
      port: Number(port),
      people: ROLES,
      channel: CHANNELS.team,
      commands: Object.keys(COMMANDS).map((name) => `/${name}`),
      suggestions: SUGGESTIONS,
      happenings: {
        [SEND_FRAUD_ALERT]: fraudAlerts(solidgate, bot.port),
        [START_AN_ATTACK]: cardTesting(solidgate, bot.port, closing.signal),
        ...hubHappenings(solidgate),
        ...customerHappenings(solidgate, bot.port),
      },
      shortcuts: [SHORTCUT],
      samples: SAMPLE_FILES,
    });
    teardown.add(page.close);
    console.log(
      `The sandbox is at ${page.url}\nNothing in it reaches Slack or Solidgate. Ctrl-C stops it and discards its data.`,
    );
    console.log(`\nTo block as another system would, run this and watch #risk:\n${curlLine(bot.port, token)}`);
    await stopping;
    return 0;
  } finally {
    await teardown.run();
  }
}
