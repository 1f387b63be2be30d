import { expect, onTestFinished, test, vi } from "vitest";
import { block, collect, emails, failure, ONCE, setUp, THIEF, values } from "../solidgate/support.ts";

const ON_REJECT = { list: "reject", field: "customer_email", value: THIEF } as const;

test.each([
  ["refuse", 2],
  ["store", 4],
] as const)("set to %s duplicates, the two versions hold %i entries after two writes each", async (answer, count) => {
  const { gateway, v1, v2, listId } = await setUp({ switches: { v1Duplicates: answer, v2Duplicates: answer } });
  for (const value of [THIEF, THIEF]) {
    await Promise.allSettled([v1.create([block(value)]), v2.createItem({ listId, value })]);
  }
  expect(gateway.entries()).toHaveLength(count);
});

test.each([
  ["voids-batch", "not an email", []],
  ["voids-batch", THIEF, []],
  ["keeps-earlier", "not an email", [THIEF]],
  ["keeps-earlier", THIEF, [THIEF]],
] as const)("under %s, a batch whose second item is %s leaves %j", async (v1BadItem, bad, kept) => {
  const { gateway, v1 } = await setUp({ switches: { v1BadItem } });
  await failure(v1.create([THIEF, bad, "later@example.com"].map(block)));
  expect(values(gateway.entries())).toEqual(kept);
});

test.each([true, false])(
  "with listsExpired %s, both versions treat an expired entry accordingly",
  async (listsExpired) => {
    const { gateway, v1, v2, listId } = await setUp({ switches: { listsExpired } });
    gateway.addEntry({ ...ON_REJECT, expiresAt: 1 });
    gateway.addEntry({ list: listId, value: THIEF, expiresAt: 1 });
    expect([...(await collect(v1.items())), ...(await collect(v2.items(listId)))]).toHaveLength(listsExpired ? 2 : 0);
  },
);

test("an expired entry stands in the way only while expiredIsDuplicate is on", async () => {
  const { gateway, v1 } = await setUp({ switches: { expiredIsDuplicate: true } });
  gateway.addEntry({ ...ON_REJECT, expiresAt: 1 });
  expect((await failure(v1.create([block(THIEF)]))).kind).toBe("duplicate");
  gateway.switches.expiredIsDuplicate = false;
  expect(await v1.create([block(THIEF)])).toHaveLength(1);
});

test.each([true, false])("caseSensitive %s governs filters, payments and duplicates alike", async (caseSensitive) => {
  const { gateway, v1, v2, listId } = await setUp({ switches: { caseSensitive } });
  gateway.addEntry({ ...ON_REJECT, value: "Thief@example.com" });
  gateway.addEntry({ list: listId, value: "Thief@example.com" });
  const matches = caseSensitive ? 0 : 1;
  expect(await collect(v1.items({ field: "email", value: THIEF }))).toHaveLength(matches);
  expect(await collect(v2.items(listId, { contains: THIEF }))).toHaveLength(matches);
  expect(gateway.wouldDecline("customer_email", THIEF)).toBe(!caseSensitive);
  await Promise.allSettled([v1.create([block(THIEF)])]);
  expect(gateway.entries({ value: THIEF })).toHaveLength(1 - matches);
});

test.each([
  ["exact", [THIEF]],
  ["contains", [THIEF, `no${THIEF}`]],
] as const)("a v1 filter that is %s finds %j", async (v1Filter, found) => {
  const { v1 } = await setUp({ switches: { v1Filter } });
  await v1.create([THIEF, `no${THIEF}`].map(block));
  expect(values(await collect(v1.items({ field: "email", value: THIEF })))).toEqual(found);
});

test("onBothLists decides a payment whose value is on both lists", async () => {
  const { gateway } = await setUp({ switches: { onBothLists: "block-wins" } });
  gateway.addEntry(ON_REJECT);
  const allowed = gateway.addEntry({ ...ON_REJECT, list: "pass" });
  expect(gateway.wouldDecline("customer_email", THIEF)).toBe(true);
  gateway.switches.onBothLists = "allow-wins";
  expect(gateway.wouldDecline("customer_email", THIEF)).toBe(false);
  gateway.deleteEntry(allowed.id);
  expect(gateway.wouldDecline("customer_email", THIEF)).toBe(true);
});

test("with shared storage one entry shows through both versions, and either deletes it", async () => {
  const { gateway, v1, v2, listId } = await setUp({ switches: { sharedStorage: true } });
  const { id } = await v2.createItem({ listId, value: THIEF });
  await v1.create([{ list: "block", field: "ip", value: "192.0.2.1" }]);
  expect(values(await collect(v1.items()))).toEqual([THIEF, "192.0.2.1"]);
  expect(values(await collect(v2.items(listId)))).toEqual([THIEF]);
  await v1.delete(id);
  expect((await failure(v2.deleteItem(id))).kind).toBe("not_found");
  expect(gateway.entries({ list: listId })).toEqual([]);
});

test("without shared storage neither version sees or deletes the other's entries", async () => {
  const { gateway, v1, v2, listId } = await setUp();
  const onV1 = gateway.addEntry(ON_REJECT);
  const onV2 = gateway.addEntry({ list: listId, value: THIEF });
  expect(await collect(v1.items({ field: "email", value: THIEF }))).toMatchObject([{ id: onV1.id }]);
  expect(await collect(v2.items(listId))).toMatchObject([{ id: onV2.id }]);
  expect((await failure(v1.delete(onV2.id))).kind).toBe("not_found");
  expect((await failure(v2.deleteItem(onV1.id))).kind).toBe("not_found");
});

test("the order of a listing follows the switch", async () => {
  const { gateway, v1 } = await setUp();
  await v1.create(emails(20).map(block));
  const listed = async (): Promise<string[]> => values(await collect(v1.items()));
  expect(await listed()).toEqual(emails(20));
  gateway.switches.order = "newest-first";
  expect(await listed()).toEqual(emails(20).reverse());
  gateway.switches.order = "shuffled";
  expect(await listed()).not.toEqual(emails(20));
  expect((await listed()).sort()).toEqual(emails(20).sort());
});

test.each(["oldest-first", "newest-first", "shuffled"] as const)(
  "paging %s meets each entry once while others are added and deleted",
  async (order) => {
    const { gateway, v2, listId: list } = await setUp({ switches: { order } });
    for (const value of emails(450)) gateway.addEntry({ list, value });
    const seen: string[] = [];
    for await (const page of v2.itemPages(list)) {
      seen.push(...values(page));
      for (const { id } of page) gateway.deleteEntry(id);
      gateway.addEntry({ list, value: `late${seen.length}@example.com` });
    }
    expect(seen.filter((value) => value.startsWith("user")).sort()).toEqual(emails(450).sort());
  },
);

test("v2's listings trail an add and a delete by the lag", async () => {
  let now = Date.UTC(2027, 0, 1);
  const { gateway, v2, listId } = await setUp({ now: () => now, switches: { v2LagMs: 500 } });
  const listed = async (): Promise<string[]> => values(await collect(v2.items(listId)));
  const { id } = await v2.createItem({ listId, value: THIEF });
  expect([await listed(), values(gateway.entries())]).toEqual([[], [THIEF]]);
  now += 500;
  await v2.deleteItem(id);
  expect([await listed(), values(gateway.entries())]).toEqual([[THIEF], []]);
  now += 500;
  expect(await listed()).toEqual([]);
});

test("ids have a prefix only in v2's current revision", async () => {
  const { gateway, v2, listId } = await setUp();
  expect((await v2.createItem({ listId, value: THIEF })).id).toMatch(/^afli_/);
  gateway.switches.v2Revision = "older";
  expect((await v2.createItem({ listId, value: "other@example.com" })).id).toMatch(/^\d+$/);
});

test("the rate limit's window slides", async () => {
  const { v1 } = await setUp({ switches: { rateLimit: 2 } });
  const realNow = performance.now();
  const clock = vi.spyOn(performance, "now");
  onTestFinished(() => clock.mockRestore());
  const answers = [];
  for (const ms of [0, 900, 1100, 1200]) {
    clock.mockReturnValue(realNow + ms);
    answers.push(
      await v1.listPage({}, {}, ONCE).then(
        () => "ok",
        ({ kind }) => kind,
      ),
    );
  }
  expect(answers).toEqual(["ok", "ok", "ok", "rate_limited"]);
});

test("the rate limit counts each version by itself", async () => {
  const { v1, v2, listId } = await setUp({ switches: { rateLimit: 2 } });
  const burst = await Promise.allSettled(Array.from({ length: 20 }, () => v1.listPage({}, {}, ONCE)));
  expect(burst).toContainEqual({ status: "rejected", reason: expect.objectContaining({ kind: "rate_limited" }) });
  expect(burst.filter(({ status }) => status === "fulfilled").length).toBeGreaterThanOrEqual(2);
  expect(await v2.getList(listId, ONCE)).toMatchObject({ id: listId });
});
