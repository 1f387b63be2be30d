// The real bot between the two stand-ins, with nothing left to a timer: the story says when a job runs, and when
// time passes. So a story is quick, and plays the same each time.

import { rmSync } from "node:fs";
import { sql } from "kysely";
import { createCore, createRemotes, createServices, noticeHandlers } from "../../src/app.ts";
import { readSettings } from "../../src/config.ts";
import { createWorker } from "../../src/core/changes/worker.ts";
import { systemClock } from "../../src/core/clock.ts";
import { LeaseLostError } from "../../src/core/jobs/job.ts";
import { Scheduler } from "../../src/core/jobs/scheduler.ts";
import { createLog } from "../../src/core/log.ts";
import { listen, portOf, webhookRoutes } from "../../src/core/server.ts";
import { migrate } from "../../src/core/store/migrate.ts";
import { Store } from "../../src/core/store/store.ts";
import { MirrorTables } from "../../src/features/mirror/store/tables.ts";
import { syncSettingsOf } from "../../src/features/mirror/sync/context.ts";
import { Sync } from "../../src/features/mirror/sync/sync.ts";
import { erasure } from "../../src/features/privacy/erase.ts";
import { ValueLastUsed } from "../../src/features/privacy/value-last-used.ts";
import { prepareSignals } from "../../src/features/signals/start.ts";
import { startSlackSandbox } from "../../src/sandbox/slack/index.ts";
import { startSolidgateSandbox } from "../../src/sandbox/solidgate/index.ts";
import { createAnnouncer, createCorrector } from "../../src/slack/announcer/index.ts";
import { Connection } from "../../src/slack/api/connection.ts";
import { beginPost } from "../../src/slack/api/recording-client.ts";
import { addListeners } from "../../src/slack/listeners.ts";
import { SCOPES } from "../../src/slack/manifest.ts";
import { SIGNAL_SETTINGS } from "./signals.ts";

export const TEAM = "C0TEAM";
export const WORK = "C0WORK";
export const PEOPLE = { operator: "U0OPERATOR", colleague: "U0COLLEAGUE", approver: "U0APPROVER", second: "U0SECOND" };
export const emailOf = (id) => `${id.slice(2).toLowerCase()}@staff.example`;
const LEASE_MS = 8_000;

export async function setStage(databaseUrl, { versions, switches, approvalFor, syncEvery }) {
  const clock = { at: Date.UTC(2027, 0, 4), now: () => clock.at, sleep: systemClock.sleep };
  const slack = await startSlackSandbox({
    now: clock.now,
    people: Object.values(PEOPLE).map((id) => ({ id, name: id, email: emailOf(id) })),
    channels: [TEAM, WORK].map((id) => ({ id, name: id })),
    groups: [{ id: "S0OPS", handle: "ops", members: [PEOPLE.operator, PEOPLE.colleague] }],
    scopes: Object.keys(SCOPES),
  });
  const gateway = await startSolidgateSandbox({ now: clock.now, switches });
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
    SOLIDGATE_RATE_LIMIT: "100000",
    FRAUDLIST_SYNC_INTERVAL: syncEvery ? "1s" : "off",
    FRAUDLIST_SWEEP_INTERVAL: "1s",
    FRAUDLIST_CHANNEL: TEAM,
    FRAUDLIST_SIGNALS_CHANNEL: WORK,
    ...SIGNAL_SETTINGS,
    FRAUDLIST_OPERATORS: "S0OPS",
    FRAUDLIST_APPROVERS: `${PEOPLE.approver},${PEOPLE.second}`,
    FRAUDLIST_APPROVAL_FOR: approvalFor,
  });

  const errors = [];
  const log = createLog("error", { write: (line) => errors.push(line) });
  const store = await emptyStore(databaseUrl, log);
  const remotes = createRemotes(settings, log, clock);
  withoutQuickRetries(remotes.gateway);
  const core = createCore(settings, remotes, { store, clock, log });
  const services = createServices(settings, remotes, core);
  remotes.web.recordWith(() => beginPost(core));
  const { SLACK_BOT_TOKEN: botToken, SLACK_SIGNING_SECRET: signingSecret } = settings;
  const { webOptions: web, dispatcher } = remotes;
  const connection = new Connection({ botToken, signingSecret, web, dispatcher, log, onAck() {} });
  addListeners(connection.app, services);
  const { receiveWebhook } = await prepareSignals(settings, remotes, core);
  const routes = { "POST /slack/events": connection.requestListener, ...webhookRoutes(receiveWebhook) };
  const server = await listen(routes, 0, "127.0.0.1");
  slack.requestUrls = [`http://127.0.0.1:${portOf(server)}/slack/events`];

  let isKilled = false;
  let leases = 0;
  const assertHeld = () => {
    if (isKilled) throw new LeaseLostError();
  };
  const mortal = Object.assign(Object.create(store), {
    transaction: async (work) => assertHeld() ?? store.transaction(work),
  });
  /** An erasure waits on the real clock for the announcer and the corrector, which here have no timers of their own. */
  const eraseAndCorrect = async (run) => {
    if ((await store.of(ValueLastUsed).announcing()).length > 0) return run.release(clock.at + LEASE_MS, {});
    store.wakeUps.removeAllListeners("posts");
    const corrector = new Scheduler(core);
    corrector.start([createCorrector(core, remotes.web)]);
    await erasure.carryOut(run).finally(() => corrector.stop());
  };
  const hooks = { ...core.hooks, kinds: { erase: async () => ({ ...erasure, carryOut: eraseAndCorrect }) } };
  const boot = async () => {
    store.wakeUps.removeAllListeners();
    const {
      jobs: [reviewer],
    } = await prepareSignals(settings, remotes, { ...core, store: mortal });
    const worker = createWorker({ ...core, store: mortal, hooks });
    return { reviewer, worker, announcer: createAnnouncer(services, noticeHandlers(services)) };
  };
  const beginSync = async () => {
    const lease = { token: "lease_sync", assertHeld() {}, stopping: new AbortController().signal, wakeAt() {} };
    await store.of(MirrorTables).job.create(clock.at);
    await store.of(MirrorTables).job.claim({ token: lease.token, now: clock.at, until: clock.at, limit: 1 });
    return Sync.begin(core, syncSettingsOf(settings), lease, new AbortController().signal);
  };
  let runners = await boot();

  return {
    ...{ clock, slack, gateway, store, services, settings, errors, versions, databaseUrl },
    port: portOf(server),
    lists: { block: ["reject", named.block], allow: ["pass", named.allow], named },
    /** Does what a person does, and waits for the flow behind it to end. */
    async act(deliver) {
      await deliver();
      await connection.drain(30_000);
    },
    /** The job that is running gets no further call out, and nothing more into the database. */
    kill() {
      isKilled = true;
    },
    /** Does all that the mirror's sync has to do at this moment. A kill starts it again from what is stored. */
    async sync() {
      runners.sync ??= await beginSync();
      for (const lane of runners.sync.lanes) while (await lane.step());
      await runners.sync.review();
    },
    /** Runs each job that is due, once, through `around`. Gives how many there were. */
    async runDue(name, around = (_, run) => run()) {
      const { queue, work } = runners[name];
      const lease = { token: `lease_${++leases}`, assertHeld, stopping: new AbortController().signal, wakeAt() {} };
      const rows = await queue.claim({ token: lease.token, now: clock.at, until: clock.at + LEASE_MS, limit: 50 });
      for (const row of rows.toSorted((a, b) => a.createdAt - b.createdAt)) {
        await around(row, () =>
          work(row, lease).catch((error) => {
            if (!(error instanceof LeaseLostError)) throw error;
          }),
        );
        if (isKilled) {
          isKilled = false;
          runners = await boot();
          break;
        }
      }
      return rows.length;
    },
    async close() {
      server.close().closeAllConnections();
      await Promise.all([remotes.close(), store.close()]);
      await Promise.all([slack.close(), gateway.close()]);
    },
  };
}

async function emptyStore(url, log) {
  if (url.startsWith("file:")) for (const end of ["", "-wal", "-shm"]) rmSync(url.slice(5) + end, { force: true });
  const store = await Store.open(url, log);
  if (store.session.isPostgres) await sql`drop schema public cascade; create schema public`.execute(store.session.db);
  await migrate(store.session);
  return store;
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
