// The real bot between the two stand-ins, with nothing left to a timer: the story says when a job runs, and when
// time passes. So a story is quick, and plays the same each time.

import { startBot } from "../../src/app.ts";
import { readSettings } from "../../src/config.ts";
import { createLog } from "../../src/core/log.ts";
import { Store } from "../../src/core/store/store.ts";
import { startSlackSandbox } from "../../src/sandbox/slack/index.ts";
import { startSolidgateSandbox } from "../../src/sandbox/solidgate/index.ts";
import { SCOPES } from "../../src/slack/manifest.ts";
import { disposableDatabase } from "../support/databases.ts";
import { CLIENT_SETTINGS, REQUESTER } from "./clients.ts";
import { fillLedger, LEDGER_SETTINGS } from "./ledger.ts";
import { SIGNAL_SETTINGS } from "./signals.ts";
import { StoryScheduler } from "./story-scheduler.ts";

export const TEAM = "C0TEAM";
export const WORK = "C0WORK";
export const PEOPLE = {
  operator: "U0OPERATOR",
  colleague: "U0COLLEAGUE",
  approver: "U0APPROVER",
  second: "U0SECOND",
  support: REQUESTER,
};
export const emailOf = (id) => `${id.slice(2).toLowerCase()}@staff.example`;

export async function setStage(database, { versions, switches, approvalFor, syncEvery, ledger }) {
  /** The long-standing customers. Null leaves the ledger off, as it is without v1. */
  const loyal = (versions !== "v2" && ledger) || null;
  let scheduler = null;
  const clock = { at: Date.UTC(2027, 0, 4), now: () => clock.at, sleep: (ms, signal) => scheduler.sleep(ms, signal) };
  const { url: databaseUrl, dispose } = await disposableDatabase(database);
  const slack = await startSlackSandbox({
    now: clock.now,
    people: Object.values(PEOPLE).map((id) => ({ id, name: id, email: emailOf(id) })),
    channels: [TEAM, WORK].map((id) => ({ id, name: id })),
    groups: [{ id: "S0OPS", handle: "ops", members: [PEOPLE.operator, PEOPLE.colleague] }],
    scopes: Object.keys(SCOPES),
  });
  const gateway = await startSolidgateSandbox({
    now: clock.now,
    switches,
    salesChannels: versions === "v2" ? [] : ["app"],
  });
  const named = versions !== "v1" && {
    block: gateway.addList({ name: "Blocked", field: "customer_email", mirrors: "reject" }).id,
    allow: gateway.addList({ name: "Allowed", field: "customer_email", mirrors: "pass" }).id,
  };
  const settings = readSettings({
    ...slack.env("http"),
    ...gateway.env,
    ...(versions === "v2" && { SOLIDGATE_PUBLIC_KEY: "", SOLIDGATE_SECRET_KEY: "" }),
    ...(named ? { FRAUDLIST_BLOCK_LISTS: "Blocked", FRAUDLIST_ALLOW_LISTS: "Allowed" } : { SOLIDGATE_API_KEY: "" }),
    // Any call to a real host would be HTTPS, and so ends at this closed loopback port.
    HTTPS_PROXY: "http://127.0.0.1:9",
    HOST: "127.0.0.1",
    PORT: "0",
    DATABASE_URL: databaseUrl,
    SOLIDGATE_RATE_LIMIT: "100000",
    FRAUDLIST_SYNC_INTERVAL: syncEvery ? "1s" : "off",
    FRAUDLIST_SWEEP_INTERVAL: "1s",
    FRAUDLIST_CHANNEL: TEAM,
    FRAUDLIST_SIGNALS_CHANNEL: WORK,
    ...SIGNAL_SETTINGS,
    ...(loyal && LEDGER_SETTINGS),
    ...CLIENT_SETTINGS,
    FRAUDLIST_OPERATORS: "S0OPS",
    FRAUDLIST_APPROVERS: `${PEOPLE.approver},${PEOPLE.second}`,
    FRAUDLIST_APPROVAL_FOR: approvalFor,
    FRAUDLIST_DEFAULT_EXPIRY: "email:2d",
  });

  const errors = [];
  const log = createLog("error", { write: (line) => errors.push(line) });
  const store = await Store.open(databaseUrl, log);
  let bot = null;
  async function boot() {
    let catalog = null;
    const inspect = (remotes) => {
      catalog = remotes.catalog;
      withoutQuickRetries(remotes.gateway);
    };
    scheduler = new StoryScheduler(clock);
    bot = await startBot(settings, log, clock, inspect, (core) => scheduler.on(core.store));
    // The bot reads v2's lists as it starts, and that must not fall into the story.
    await catalog.tryLoad({});
    slack.requestUrls = [`http://127.0.0.1:${bot.port}/slack/events`];
  }
  await boot();
  if (loyal) await fillLedger({ gateway, clock, runDue: (name) => scheduler.runDue(name) }, loyal);

  return {
    ...{ clock, slack, gateway, store, settings, errors, versions, databaseUrl, loyal },
    hasMirror: Boolean(syncEvery),
    get port() {
      return bot.port;
    },
    lists: { block: ["reject", named.block], allow: ["pass", named.allow], named },
    /** Does what a person does, and waits for the flow behind it to end. */
    async act(deliver) {
      await deliver();
      await bot.drain(30_000);
    },
    kill: () => scheduler.kill(),
    sync: () => scheduler.turnLoopsOf("mirror"),
    run: (name) => scheduler.run(name),
    /** Works on each due row of a job, once, through `around`. Gives how many there were. A kill ends in a restart. */
    async runDue(name, around) {
      const count = await scheduler.runDue(name, around);
      if (scheduler.isKilled) await bot.stop().then(boot);
      return count;
    },
    async close() {
      await Promise.all([bot.stop(), store.close()]);
      await Promise.all([slack.close(), gateway.close(), dispose()]);
    },
  };
}

/** The client waits between its own retries on the real clock. The worker's retries, which are durable, remain. */
function withoutQuickRetries(gateway) {
  const sources = gateway.sources.bind(gateway);
  gateway.sources = (lists) =>
    sources(lists).map((source) => ({
      ...source,
      page: (filter, page, call) => source.page(filter, page, { ...call, retries: 0 }),
    }));
}
