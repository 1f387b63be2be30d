import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { Locks } from "../../src/core/store/locks.ts";
import { startRig } from "../support/bot.ts";
import { emptyDatabase, openStore } from "../support/databases.ts";
import { behindPgBouncer, PGBOUNCER } from "../support/pgbouncer.ts";
import { eventually, textOf } from "../support/world.ts";

/**
 * Another replica, in the middle of recording a change to that value. It stays active until `freeze`, so that on a busy
 * machine its timeout cannot end it before the test has begun.
 */
async function holdOn(url, value) {
  const replica = await openStore(url);
  let state = "active";
  const become = (next) => () => {
    state = next;
  };
  onTestFinished(become("awake"));
  return new Promise((holding) => {
    const recording = replica.transaction(async ({ turns }) => {
      await turns.join("chg_frozen", [{ position: 0, value: { field: "email", value } }]);
      holding({ freeze: become("frozen"), wake: () => Promise.all([recording, become("awake")()]) });
      for (; state !== "awake"; await sleep(50)) if (state === "active") await turns.waiting("chg_frozen");
    });
  });
}

test.for([
  ["directly", (url) => url],
  ["behind PgBouncer", behindPgBouncer],
])("a frozen replica holds up only its own value, and not for long (%s)", async ([, reach], { skip }) => {
  skip(reach === behindPgBouncer && !PGBOUNCER, "PgBouncer is not installed");
  const DATABASE_URL = await reach(await emptyDatabase("postgres"));
  const { operator, colleague, values } = await startRig({ env: { DATABASE_URL }, expectErrors: true });
  const { freeze, wake } = await holdOn(DATABASE_URL, "held@example.com");

  await Promise.all([
    operator.ask("/block held@example.com", "nothing was recorded"),
    colleague.type("/block other@example.com"),
  ]);
  await eventually(() => values("reject")).toEqual(["other@example.com"]);

  freeze();
  const tryAgain = () => operator.type("/block held@example.com").then(() => values("reject"));
  await expect.poll(tryAgain, { interval: 500 }).toEqual(["other@example.com", "held@example.com"]);
  await expect(wake()).rejects.toThrow();
});

test("a slow commit and the wait for a held value share one deadline, so nothing is recorded after the ack", async () => {
  const { operator, env } = await startRig({ database: "postgres", expectErrors: true });
  const { wake } = await holdOn(env.DATABASE_URL, "held@example.com");
  const { takeFree } = Locks.prototype;
  const slowed = vi.spyOn(Locks.prototype, "takeFree").mockImplementation(function (keys) {
    return sleep(1_500).then(() => takeFree.call(this, keys));
  });
  onTestFinished(() => slowed.mockRestore());

  const answer = await operator.answerTo(() => operator.type("/block held@example.com").then(wake));
  expect(textOf(answer)).toContain("nothing was recorded");
});

test("more values than one transaction may lock are all recorded", async () => {
  const rig = await startRig({ database: "postgres", replicas: 2, env: { FRAUDLIST_APPROVAL_FOR: "none" } });
  const hundred = (name) => Array.from({ length: 100 }, (_, n) => `${name}${n}@example.com`).join(" ");
  await Promise.all([..."abcdef"].map((name) => rig.operator.type(`/block ${hundred(name)}`)));
  await eventually(() => rig.values("reject")).toHaveLength(600);
  await rig.settled();
});
