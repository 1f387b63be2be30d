import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { startSolidgateSandbox } from "../../src/sandbox/solidgate/index.ts";
import { DEFAULT_SWITCHES } from "../../src/sandbox/solidgate/types.ts";
import { runCli, spawnCli } from "../support/process.ts";
import { found, MINUTE } from "../support/world.ts";

const { featureEnabled, credentialsValid, rateLimit, listsEmpty, reportLagMs, withOwnLists, ...OPEN_QUESTIONS } =
  DEFAULT_SWITCHES;
const DEFAULT_ANSWERS = { ...OPEN_QUESTIONS, onBothLists: null };
const PRIVATE = /hush|api_pk|api_sk|asec_|afli?_|127\.0\.0\.1/i;

/** An account with entries of its own, some very like the self-test's, and no setting but Solidgate's. */
async function setUp(switches = {}, settings = {}) {
  const gateway = await startSolidgateSandbox({ switches });
  onTestFinished(() => gateway.close());
  gateway.addList({ name: "Hush watch", field: "customer_email" });
  const list = gateway.addList({ name: "Hush blocked", field: "customer_email", mirrors: "reject" });
  for (const value of ["hush@example.com", "fraudlist-selftest-hush-1@example.com"]) {
    for (const id of ["reject", list.id]) gateway.addEntry({ list: id, field: "customer_email", value });
  }
  const before = gateway.entries();
  const made = [];
  gateway.onStored = (entry) => made.push(entry);
  const env = { ...gateway.env, FRAUDLIST_BLOCK_LISTS: "Hush blocked", ...settings };
  const selftest = async () => {
    const { code, stdout, stderr } = await runCli(["selftest", "--yes", "--json"], { env });
    expect(stdout + stderr).not.toMatch(PRIVATE);
    return { code, answers: JSON.parse(stdout) };
  };
  return { gateway, env, before, made, selftest, blockLists: ["reject", list.id] };
}

test("without --yes it says what it would do, and sends nothing", async () => {
  const { gateway, env } = await setUp();
  expect(await runCli(["selftest"], { env })).toMatchObject({ code: 0, stdout: expect.stringContaining("--yes") });
  expect(gateway.calls).toEqual([]);
});

test.each([
  [{}, {}],
  [
    { v1Duplicates: "store", caseSensitive: false, order: "newest-first", onBothLists: "allow-wins" },
    { onBothLists: null },
  ],
  [{ v2Duplicates: "store", v1BadItem: "keeps-earlier", listsExpired: false, v2Revision: "older" }, {}],
  [{ expiredIsDuplicate: false, v1Filter: "contains", order: "shuffled", rateLimit: 10 }, {}],
  [{ v1Duplicates: "store", v2Duplicates: "store", v1BadItem: "keeps-earlier" }, { expiredIsDuplicate: null }],
  [{ sharedStorage: true, v2LagMs: 1500, listsExpired: false }, { v2LagMs: expect.toSatisfy((ms) => ms > 0) }],
])("it reads the switches %j, with harmless entries that it deletes", async (switches, otherwise) => {
  const { gateway, before, made, selftest, blockLists } = await setUp(switches);
  const { rateLimit: _, ...expected } = { ...DEFAULT_ANSWERS, ...switches, ...otherwise };
  expect(await selftest()).toMatchObject({ code: 0, answers: { ...expected, ok: true } });
  expect(gateway.entries()).toEqual(before);
  expect(gateway.calls.filter(({ version, action }) => version === "v2" && action === "create")).toEqual([]);
  expect(made.length).toBeLessThanOrEqual(22);
  for (const { list, value, createdAt, expiresAt } of made) {
    expect(blockLists).toContain(list);
    expect(value).toMatch(/@example\.com$/);
    expect((expiresAt ?? Infinity) - createdAt).toBeLessThanOrEqual(5 * MINUTE);
  }
});

test.each([
  [{ credentialsValid: false }, /credentials were refused/, { v1Duplicates: null }],
  [{ featureEnabled: false }, /not enabled/, { v2Duplicates: null }],
  [{ rejectsValue: () => true }, /invalid/, { v1Duplicates: null }],
  [{ v1UtcOffsetMinutes: 180, listsExpired: false }, /180 minutes/, { v1UtcOffsetMinutes: 180, listsExpired: false }],
  [{ v1UtcOffsetMinutes: -210 }, /-210 minutes/, { v1UtcOffsetMinutes: -210, order: "oldest-first" }],
])("with %j it exits 1, and leaves nothing", async (switches, problem, answers) => {
  const { gateway, before, selftest } = await setUp(switches);
  const problems = expect.arrayContaining([expect.stringMatching(problem)]);
  expect(await selftest()).toMatchObject({ code: 1, answers: { ...answers, ok: false, problems } });
  expect(gateway.entries()).toEqual(before);
});

test("where a v1 delete is signed otherwise, it stops at one entry and says that it is left", async () => {
  const { made, selftest } = await setUp({ v1DeleteSignature: "other" }, { SOLIDGATE_API_KEY: "" });
  const problems = [expect.stringMatching(/empty string/), expect.stringMatching(/1 of the test entries/)];
  expect(await selftest()).toMatchObject({ code: 1, answers: { v1DeleteSignature: "other", problems } });
  expect(made).toHaveLength(1);
});

test("it deletes an entry whose reply was lost, through failing deletes, and keeps Solidgate's words out", async () => {
  const { gateway, before, made, selftest } = await setUp({}, { SOLIDGATE_API_KEY: "" });
  const when = () => made.length >= 2;
  gateway.fail({ action: "create", when, fault: { kind: "error", code: "6.02", message: "hush", afterWrite: true } });
  gateway.fail({ action: "delete", when, times: 2, fault: { kind: "status", status: 503 } });
  expect(await selftest()).toMatchObject({ code: 1, answers: { problems: [expect.stringContaining("6.02")] } });
  expect([made.length, gateway.entries()]).toEqual([3, before]);
});

test("Ctrl-C in the middle of a write still deletes everything", async () => {
  const { gateway, env, before, made } = await setUp();
  gateway.latencyMs = 300;
  const run = spawnCli(["selftest", "--yes"], { env });
  await found(() => made.length >= 4);
  run.child.kill("SIGINT");
  expect([await run.exited, gateway.entries()]).toEqual([130, before]);
  expect(run.stdout).toContain("Stopped before the end");
});

test("on v2 it writes to no list that lacks the block role, and says what it cannot tell", async () => {
  const settings = { SOLIDGATE_PUBLIC_KEY: "", SOLIDGATE_SECRET_KEY: "", FRAUDLIST_BLOCK_LISTS: "" };
  const { env, made } = await setUp({}, settings);
  const { code, stdout } = await runCli(["selftest", "--yes"], { env });
  expect([code, made]).toEqual([0, []]);
  expect(stdout).toMatch(/v2Duplicates: cannot tell.*v2Revision: current.*only read.*FRAUDLIST_BLOCK_LISTS/s);
});

test("the docs name every switch", () => {
  const text = readFileSync("docs/solidgate-assumptions.md", "utf8");
  expect(Object.keys(DEFAULT_SWITCHES).filter((name) => !text.includes(`\`${name}\``))).toEqual([]);
});
