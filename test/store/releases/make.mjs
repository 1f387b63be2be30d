// Makes a release's fixture: `node test/store/releases/make.mjs 0.2.0`, from the top of the repository.
// It builds the release, plays its `story.mjs` on it, and keeps the database and the stand-ins as a kill would leave them.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import Database from "libsql";
import { toolsFor } from "./tools.mjs";

const [version] = process.argv.slice(2);
const { COMMIT, ENV, ACTS } = await import(`../release-${version}/story.mjs`);
const PEOPLE = ["operator", "colleague", "approver", "second", "viewer"];

const here = (name) => fileURLToPath(new URL(`../release-${version}/${name}`, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), "fraudlist-release-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
execFileSync("tar", ["-x", "-C", folder], { input: execFileSync("git", ["archive", COMMIT], { maxBuffer: 2 ** 28 }) });
execFileSync("npm", ["ci"], { cwd: folder, stdio: "inherit" });
const released = (path) => import(pathToFileURL(join(folder, "dist", `${path}.js`)));

// The clock moves only when the story moves it, so a change that has to wait stays in its phase.
let time = Date.UTC(2026, 11, 1, 9);
const clock = { now: () => time };
const idOf = (name) => `U0${name.toUpperCase()}`;

// The people, channels and lists are those of test/support/world.ts.
const { startSlackSandbox, textOf } = await released("sandbox/slack/index");
const slack = await startSlackSandbox({
  people: PEOPLE.map((name) => ({ id: idOf(name), name: idOf(name), email: `${name}@staff.example` })),
  channels: [
    { id: "C0TEAM", name: "team" },
    { id: "C0WORK", name: "work" },
  ],
  groups: [
    { id: "S0OPS", handle: "ops", members: ["U0OPERATOR", "U0COLLEAGUE"] },
    { id: "S0LEADS", handle: "leads", members: ["U0APPROVER", "U0SECOND"] },
  ],
  scopes: Object.keys((await released("slack/manifest")).SCOPES),
});
const responseUrls = {};
const issueResponseUrl = slack.workspace.issueResponseUrl.bind(slack.workspace);
slack.workspace.issueResponseUrl = (target) => {
  const url = issueResponseUrl(target);
  responseUrls[url] = target;
  return url;
};

const gateway = await (await released("sandbox/solidgate/index")).startSolidgateSandbox({ now: clock.now });
gateway.addList({ name: "Blocked emails", field: "customer_email", mirrors: "reject" });
gateway.addList({ name: "Blocked IPs", field: "ip_address", mirrors: "reject" });
gateway.addList({ name: "Allowed emails", field: "customer_email", mirrors: "pass" });
gateway.addList({ name: "Watch", field: "customer_email" });
const keyedCreates = {};
gateway.onStored = ({ id, value }) => {
  const call = gateway.calls.findLast(
    (each) => each.action === "create-item" && JSON.stringify(each.body).includes(value),
  );
  if (call) keyedCreates[id] = { key: call.idempotencyKey, body: call.body };
};

const path = join(folder, "bot.db");
const settings = (await released("config")).readSettings({
  ...slack.env("http"),
  ...gateway.env,
  HTTPS_PROXY: "http://127.0.0.1:9",
  SOLIDGATE_RATE_LIMIT: "1000",
  HOST: "127.0.0.1",
  PORT: "0",
  DATABASE_URL: `file:${path}`,
  FRAUDLIST_CHANNEL: "C0TEAM",
  FRAUDLIST_OPERATORS: "S0OPS",
  FRAUDLIST_APPROVERS: "S0LEADS",
  FRAUDLIST_VIEWERS: "U0VIEWER",
  FRAUDLIST_BLOCK_LISTS: "Blocked emails, Blocked IPs",
  FRAUDLIST_ALLOW_LISTS: "Allowed emails",
  ...ENV,
});
const bot = await (await released("app")).startBot(settings, (await released("log")).createLog("error"), clock);
slack.requestUrls = [`http://127.0.0.1:${bot.port}/slack/events`];

const { ACTIONS } = await released("slack/views/ids");
const database = new Database(path);
const people = Object.fromEntries(PEOPLE.map((name) => [name, slack.as(idOf(name))]));
const world = { slack, gateway, bot, database, textOf, clock, ...people, advance: (ms) => (time += ms) };
for (const act of ACTS) await act({ ...world, ...toolsFor(world) });

// Nothing is awaited from here on, so the database and the stand-ins are of one moment.
rmSync(here("database.sqlite"), { force: true });
database.prepare("vacuum into ?").run(here("database.sqlite"));
const held = {
  time,
  actionIds: Object.values(ACTIONS),
  entries: gateway.entries({ includeDeleted: true }),
  keyedCreates,
  responseUrls,
  messages: slack.messages.map((message) => ({ ...message, files: [] })),
  views: Object.values(people).flatMap(({ home, modal }) => [home ?? [], modal ?? []].flat()),
};
writeFileSync(here("stand-ins.json.gz"), gzipSync(JSON.stringify(held)));
process.exit(0);
