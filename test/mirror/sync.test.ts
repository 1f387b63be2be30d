import { sql } from "kysely";
import { describe, expect, test } from "vitest";
import { MirrorEdits } from "../../src/features/mirror/store/edits.ts";
import { MirrorSources } from "../../src/features/mirror/store/sources.ts";
import { startRig } from "../support/bot.ts";
import { DATABASES, openStore } from "../support/databases.ts";
import { spawnBot } from "../support/process.ts";
import { DAY, found, startWorld, textOf } from "../support/world.ts";
import { EVERY_SECOND, HOURLY, numbered, startMirrored } from "./support.ts";

describe.each(DATABASES)("on %s", (database) => {
  test("the replicas together keep to a fifth of the rate limit, and a first sync goes on where it stopped", async () => {
    const rig = await startRig({
      database,
      versions: "v2",
      replicas: database === "postgres" ? 2 : 1,
      env: { SOLIDGATE_RATE_LIMIT: "20" },
    });
    for (const value of numbered(600, (n) => `u${n}@example.com`)) rig.plant(value, { createdAt: Date.now() - DAY });
    rig.plant("newest@example.com");
    const pages = () =>
      rig.gateway.calls.filter(({ action, body }) => action === "list-item" && body.pagination.next_page_token);
    await rig.restart(HOURLY);
    await found(() => pages().length >= 3);
    expect(textOf(await rig.viewer.ask("/fraudlist status"))).toContain("first sync is under way");
    await rig.restart(HOURLY);
    await found(async () => (await rig.store.of(MirrorSources).all()).every(({ syncedAt }) => syncedAt !== null));

    expect(textOf(await rig.viewer.ask("/fraudlist status"))).toMatch(
      /mirror holds 601 entries: synced \d+ seconds? ago/,
    );
    expect(pages().length).toBeLessThanOrEqual(7);
    const times = rig.gateway.calls.filter(({ action }) => action === "list-item").map(({ at }) => at);
    expect(
      Math.max(...times.map((at) => times.filter((other) => other >= at && other < at + 1_000).length)),
    ).toBeLessThanOrEqual(4);
  });

  test("a first sync that is killed goes on where it stopped, misses nothing and raises no alarm", async () => {
    const world = await startWorld({ database, versions: "v2", env: { ...HOURLY, SOLIDGATE_RATE_LIMIT: "50" } });
    const values = numbered(2_000, (n) => `u${n}@example.com`);
    // An hour apart, so that the catch-up's overlap reads no second page.
    for (const [n, value] of values.entries()) world.plant(value, { createdAt: Date.now() - DAY - n * 3_600_000 });
    const pages = () =>
      world.gateway.calls.filter(({ action, body }) => action === "list-item" && body.pagination.next_page_token);
    const killed = await spawnBot(world.env);
    await found(() => pages().length >= 8);
    killed.child.kill("SIGKILL");
    await killed.exited;
    const store = await openStore(world.env.DATABASE_URL);
    const held = async () => (await sql`select id from mirror_entries`.execute(store.session.db)).rows.length;
    expect(await held()).toBeLessThan(values.length);

    await spawnBot(world.env);
    await found(async () => (await store.of(MirrorSources).all()).every(({ syncedAt }) => syncedAt !== null));
    expect(await held()).toBe(values.length);
    // Nineteen follow the first, and the kill may have cost the one that was on its way.
    expect(pages().length).toBeLessThanOrEqual(20);
    expect([await store.of(MirrorEdits).hasUnfinished(), await store.audit.history({ limit: 1 })]).toEqual([false, []]);
  });

  test("switched off, it keeps nothing and calls nobody", async () => {
    const rig = await startMirrored({ database, stock: ({ plant }) => plant("a@example.com") });
    await rig.restart({ FRAUDLIST_SYNC_INTERVAL: "off" });
    const calls = rig.gateway.calls.length;
    await found(async () => (await sql`select id from mirror_entries`.execute(rig.store.session.db)).rows.length === 0);
    expect(await rig.states()).toEqual([]);
    expect(rig.gateway.calls).toHaveLength(calls);
  });
});

test("a list that cannot be read holds up no other", async () => {
  const rig = await startMirrored({ versions: "v2", mirror: EVERY_SECOND });
  const when = ({ body }) => body.list_id === rig.lists.blockedEmails;
  rig.gateway.fail({ when, times: Infinity, fault: { kind: "status", status: 500 } });
  rig.plant("thief@example.com", { list: rig.lists.allowedEmails });
  await rig.message(/outside the bot/);
  rig.advance(DAY);
  expect(await rig.read("/fraudlist status")).toContain("The mirror is behind");
});

test("where pg_trgm may not be created, the tables are made without it and search works", async () => {
  const rig = await startRig({ database: "postgres" });
  rig.plant("a@example.com");
  const { db } = rig.store.session;
  const url = new URL(rig.env.DATABASE_URL);
  const role = `${url.pathname.slice(1)}_user`;
  await sql
    .raw(`drop extension pg_trgm cascade; create role ${role}; create schema plain authorization ${role}`)
    .execute(db);
  url.searchParams.set("options", `-c role=${role} -c search_path=plain`);
  // Kysely looks for its own table in every schema that the role may use.
  await sql.raw("revoke all on schema public from public").execute(db);
  await rig.restart({ ...EVERY_SECOND, DATABASE_URL: url.href });
  await found(async () => textOf(await rig.viewer.ask("/fraudlist search A@example")).includes("1 entry*"));
  expect((await sql`select 1 from pg_extension where extname = 'pg_trgm'`.execute(db)).rows).toEqual([]);
});
