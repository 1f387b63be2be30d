import { expect, test, vi } from "vitest";
import { block, collect, emails, failure, ONCE, setUp, THIEF, values } from "../solidgate/support.ts";

test("a rule hits only the calls it names, until it is lifted", async () => {
  const { gateway, v1, v2 } = await setUp();
  const lift = gateway.fail({
    version: "v1",
    action: ["create", "delete"],
    when: ({ body }) => JSON.stringify(body).includes(THIEF),
    times: Infinity,
    fault: { kind: "status", status: 500 },
  });
  await v2.createList({ name: THIEF, field: "ip" }, ONCE);
  await v1.listPage({ field: "email", value: THIEF }, {}, ONCE);
  await v1.create([block("other@example.com")]);
  await failure(v1.create([block(THIEF)]));
  await failure(v1.create([block(THIEF)]));
  lift();
  await v1.create([block(THIEF)]);
  expect(values(gateway.entries())).toEqual(["other@example.com", THIEF]);
});

test("faultFor decides the calls that no rule claims", async () => {
  const { gateway, v1 } = await setUp();
  gateway.faultFor = (): { kind: "drop" } => ({ kind: "drop" });
  gateway.fail({ fault: { kind: "status", status: 403 } });
  expect((await failure(v1.delete("1"))).kind).toBe("credentials");
  expect((await failure(v1.delete("1"))).kind).toBe("outcome_unknown");
});

test("a delayed write holds its key, lands after the caller has gone, and is then replayed", async () => {
  const { gateway, v2, listId } = await setUp();
  const item = { listId, value: THIEF };
  const keyed = { ...ONCE, idempotencyKey: "change-1" };
  const caller = new AbortController();
  gateway.fail({ fault: { kind: "delay", ms: 2000 } });

  const first = failure(v2.createItem(item, { ...keyed, signal: caller.signal }));
  await vi.waitUntil(() => gateway.calls.length === 1, 10_000);
  caller.abort();
  await first;
  expect(await failure(v2.createItem(item, keyed))).toMatchObject({ inProgress: true });

  await new Promise((resolve) => {
    gateway.onStored = resolve;
  });
  const { id } = await v2.createItem(item, keyed);
  expect(gateway.entries()).toMatchObject([{ id }]);
});

test("a key replays its first result, a refusal too, for 24 hours and for one request only", async () => {
  let now = Date.UTC(2027, 0, 1);
  const { gateway, v2, listId } = await setUp({ now: () => now });
  const keyed = { idempotencyKey: "change-1" };
  const inTheWay = gateway.addEntry({ list: listId, value: THIEF });
  await failure(v2.createItem({ listId, value: THIEF }, keyed));
  gateway.deleteEntry(inTheWay.id);

  expect((await failure(v2.createItem({ listId, value: THIEF }, keyed))).kind).toBe("duplicate");
  expect(await failure(v2.deleteItem("1", keyed))).toMatchObject({ kind: "invalid", field: "idempotencyKey" });
  now += 24 * 60 * 60_000;
  expect(await v2.createItem({ listId, value: THIEF }, keyed)).toMatchObject({ value: THIEF });
});

test("closing ends a delayed call at once, and its write never happens", async () => {
  const { gateway, v1 } = await setUp();
  gateway.latencyMs = 600_000;
  const call = failure(v1.create([block(THIEF)]));
  await vi.waitUntil(() => gateway.calls.length === 1, 10_000);
  await gateway.close();
  expect(await call).toMatchObject({ kind: "outcome_unknown", timedOut: false });
  expect(gateway.entries()).toEqual([]);
});

test("100,000 entries can be written, searched and read back", async () => {
  const { v1 } = await setUp({ switches: { order: "shuffled" } });
  await v1.create(emails(100_000).map(block));
  expect(await collect(v1.items({ field: "email", value: "user99999@example.com" }))).toHaveLength(1);
  expect(new Set(values(await collect(v1.items()))).size).toBe(100_000);
});
