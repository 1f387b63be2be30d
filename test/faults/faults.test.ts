import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { DATABASES, tempFolder } from "../support/databases.ts";
import { runBulkStorm } from "./bulk-storm.ts";
import { runLedgerStorm } from "./ledger-storm.ts";
import { reckon } from "./reckoning.ts";
import { runSignalStorm } from "./signal-storm.ts";
import { runStorm } from "./storm.ts";

const { FAULT_CHANGES = 80, FAULT_KILLS = 2, FAULT_SEED = 20_270_131 } = process.env;
const size = { changes: Number(FAULT_CHANGES), kills: Number(FAULT_KILLS), seed: Number(FAULT_SEED) };
const timeout = 180_000 + size.changes * 500;

test.each(DATABASES)("no change is lost, doubled or falsely confirmed on %s", { timeout }, async (database) => {
  const storm = await runStorm({ database, ...size });
  const { faults, refused } = reckon(storm);
  const { kills, gatewayFaults, slackFaults, stored } = storm;
  console.log(
    database,
    JSON.stringify({ ...size, kills, gatewayFaults, slackFaults, entries: stored.length, refused }),
  );
  expect(faults).toEqual({ lost: [], doubled: [], falselyConfirmed: [], unaudited: [] });
  expect(kills).toBe(size.kills);
  expect(stored.length).toBeGreaterThan(size.changes / 3);
});

test.each(DATABASES)("no signal is lost or doubled, and rules block once, on %s", { timeout }, async (database) => {
  // Every rule's block is posted in one channel, which Slack's refusals hold to a post a second.
  const orders = Math.min(Math.ceil(size.changes / 3), 100);
  const { faults, ...counts } = await runSignalStorm({ database, ...size, orders });
  console.log(database, JSON.stringify(counts));
  expect(faults).toEqual([]);
  expect(counts.kills).toBe(size.kills);
  expect(counts.entries).toBeGreaterThan(0);
});

// Each kill costs a lease's wait, so only a long run tries both databases.
test.each(process.env.FAULT_CHANGES ? DATABASES : ["sqlite"])(
  "a bulk change loses and doubles nothing, and raises no alarm, on %s",
  { timeout },
  async (database) => {
    const entries = Math.ceil(size.changes / 7);
    const { edit, removal, revert, left, outside, edited, restored, ...counts } = await runBulkStorm({
      database,
      ...size,
      entries,
    });
    console.log(database, JSON.stringify({ ...counts, entries }));
    const all = entries + 1;
    expect([edit.totals, removal.totals, revert.totals]).toEqual([{ edited: all }, { removed: all }, { added: all }]);
    expect([edited.length, left, restored]).toEqual([all, [], edited]);
    expect(edit.mostOff).toBeGreaterThan(0);
    expect(edit.mostOff).toBeLessThanOrEqual(10);
    expect([outside, counts.kills]).toEqual([[], size.kills]);
  },
);

test.each(DATABASES)(
  "no order is lost, doubled or turned back while it fills, on %s",
  { timeout },
  async (database) => {
    const { faults, ...counts } = await runLedgerStorm({ database, ...size });
    console.log(database, JSON.stringify(counts));
    expect(faults).toEqual({ lost: [], doubled: [], turnedBack: [] });
    expect(counts.killsWhileFilling).toBe(size.kills);
  },
);

test("with v1's read-back taken out, the same test finds doubled entries", { timeout }, async () => {
  const folder = tempFolder();
  for (const path of ["dist", "package.json"]) cpSync(path, join(folder, path), { recursive: true });
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  const steps = join(folder, "dist/core/changes/apply/next-step.js");
  // Sends again at once whatever is in doubt, not only what has an idempotency key.
  writeFileSync(
    steps,
    readFileSync(steps, "utf8").replace("situation.now < (progress.sent.key?.usableUntil ?? 0)", "true"),
  );

  const storm = await runStorm({
    database: "sqlite",
    seed: size.seed,
    changes: 120,
    kills: 1,
    cli: join(folder, "dist/cli/main.js"),
  });
  expect(reckon(storm).faults.doubled).not.toEqual([]);
});
