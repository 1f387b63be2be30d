import { expect, test } from "vitest";
import { startRig } from "../support/bot.ts";
import { emptyDatabase, openStore } from "../support/databases.ts";
import { behindPgBouncer, PGBOUNCER } from "../support/pgbouncer.ts";

/** Another replica, stopped in the middle of recording a change to that value. */
async function freezeOn(url, value) {
  const replica = await openStore(url);
  const wake = await new Promise((frozen) => {
    const recording = replica.transaction(async ({ turns }) => {
      await turns.join("chg_frozen", [{ position: 0, value: { field: "email", value } }]);
      await new Promise((resolve) => frozen(() => Promise.all([recording, resolve()])));
    });
  });
  return wake;
}

test.for([
  ["directly", (url) => url],
  ["behind PgBouncer", behindPgBouncer],
])("a frozen replica holds up only its own value, and not for long (%s)", async ([, reach], { skip }) => {
  skip(reach === behindPgBouncer && !PGBOUNCER, "PgBouncer is not installed");
  const DATABASE_URL = await reach(await emptyDatabase("postgres"));
  const { operator, colleague, values } = await startRig({ env: { DATABASE_URL }, expectErrors: true });
  const wake = await freezeOn(DATABASE_URL, "held@example.com");

  const [held, other] = await Promise.all([
    operator.type("/block held@example.com"),
    colleague.type("/block other@example.com"),
  ]);
  expect(other.body).toBeUndefined();
  expect(held.body.text).toContain("nothing was recorded");
  await expect.poll(() => values("reject")).toEqual(["other@example.com"]);

  await expect.poll(async () => (await operator.type("/block held@example.com")).body).toBeUndefined();
  await expect.poll(() => values("reject")).toEqual(["other@example.com", "held@example.com"]);
  await expect(wake()).rejects.toThrow();
});

test("more values than one transaction may lock are all recorded", async () => {
  const rig = await startRig({ database: "postgres", replicas: 2, env: { FRAUDLIST_APPROVAL_FOR: "none" } });
  const hundred = (name) => Array.from({ length: 100 }, (_, n) => `${name}${n}@example.com`).join(" ");
  await Promise.all([..."abcdef"].map((name) => rig.operator.type(`/block ${hundred(name)}`)));
  await expect.poll(() => rig.values("reject")).toHaveLength(600);
  await rig.settled();
});
