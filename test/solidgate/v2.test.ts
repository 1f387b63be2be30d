import { expect, test } from "vitest";
import type { Field } from "../../src/core/domain/value.ts";
import type { V2ItemFilters } from "../../src/solidgate/types.ts";
import { answering, collect, emails, failure, ONCE, reply, setUp, THIEF, values } from "./support.ts";

const NOW = Date.UTC(2027, 0, 10, 9, 30, 0, 123);

test.each<Field>(["ip", "card", "cardholder", "customer"])(
  "a list of %s is created, renamed and found",
  async (field) => {
    const { v2 } = await setUp({ now: () => NOW });
    const { id } = await v2.createList({ name: "Draft", field });
    const renamed = await v2.renameList(id, "Watched");
    expect(renamed).toEqual({ id, name: "Watched", field, createdAt: new Date(NOW), updatedAt: new Date(NOW) });
    expect(await v2.getList(id)).toEqual(renamed);
    expect(await collect(v2.lists({ field }))).toEqual([renamed]);
  },
);

test("an item is stored with every detail, read back the same, and deleted", async () => {
  const { gateway, v2, listId } = await setUp({ now: () => NOW });
  const item = {
    listId,
    value: THIEF,
    expiresAt: new Date(NOW + 1),
    description: "Ünïcode",
    createdBy: "ana@example.com",
  };

  const created = await v2.createItem(item);
  expect(created).toEqual({ ...item, id: gateway.entries()[0]?.id, createdAt: new Date(NOW) });
  expect(await collect(v2.items(listId))).toEqual([created]);

  await v2.deleteItem(created.id);
  expect(gateway.entries()).toEqual([]);
});

test("a blank description is left out, since v2 would refuse it", async () => {
  const { v2, listId } = await setUp();
  expect(await v2.createItem({ listId, value: THIEF, description: " " })).toMatchObject({ description: null });
});

test.each<[V2ItemFilters, string[]]>([
  [{ contains: "b@" }, ["b@example.com"]],
  [{ createdBy: "ana@example.com" }, ["a@example.com"]],
  [{ createdFrom: new Date(NOW) }, ["b@example.com", "c@example.com"]],
  [{ createdTo: new Date(NOW) }, ["a@example.com", "b@example.com"]],
  [{ createdFrom: new Date(NOW), createdTo: new Date(NOW) }, ["b@example.com"]],
])("the filter %j finds %j", async (filters, expected) => {
  const { gateway, v2, listId: list } = await setUp();
  gateway.addEntry({ list, value: "a@example.com", createdAt: NOW - 1, createdBy: "ana@example.com" });
  gateway.addEntry({ list, value: "b@example.com", createdAt: NOW });
  gateway.addEntry({ list, value: "c@example.com", createdAt: NOW + 1 });
  expect(values(await collect(v2.items(list, filters)))).toEqual(expected);
});

test.each(["current", "older"] as const)(
  "lists and items are paged to the end in the %s revision",
  async (v2Revision) => {
    const { gateway, v2, listId } = await setUp({ switches: { v2Revision } });
    for (const value of emails(201)) {
      gateway.addEntry({ list: listId, value });
      gateway.addList({ name: value, field: "card_id" });
    }
    expect((await collect(v2.itemPages(listId))).map((page) => page.length)).toEqual([100, 100, 1]);
    expect(await collect(v2.lists())).toHaveLength(202);
  },
);

test("iterating stops with an error when a token comes back", async () => {
  const { v2 } = await answering(reply(200, { items: [], pagination: { next_page_token: "again" } }));
  expect((await failure(collect(v2.lists()))).message).toContain("cursor was repeated");
});

test("a list of a field added after this client was written is still readable", async () => {
  const { v2 } = await answering(reply(200, { id: "afl_1", name: "BINs", field: "CARD_BIN", owner: {} }));
  expect(await v2.getList("afl_1")).toMatchObject({ name: "BINs", field: "unknown" });
});

test("each write gets its own idempotency key unless one is given, and reads get none", async () => {
  const { gateway, v2, listId } = await setUp();
  for (const value of emails(2)) await v2.createItem({ listId, value });
  await v2.createItem({ listId, value: THIEF }, { idempotencyKey: "change-7" });
  await v2.getList(listId);
  const keys = gateway.calls.map((call) => call.idempotencyKey);
  expect(keys).toEqual([expect.any(String), expect.any(String), "change-7", null]);
  expect(keys[0]).not.toBe(keys[1]);
});

test("a malformed idempotency key is refused before sending", async () => {
  const { gateway, v2 } = await setUp();
  const error = await failure(v2.deleteItem("afli_1", { idempotencyKey: "two words" }));
  expect(error).toMatchObject({ kind: "invalid", field: "idempotencyKey" });
  expect(gateway.calls).toEqual([]);
});

test.each(["<html>Sign in</html>", { code: "SOMETHING_NEW" }])(
  "a delete answered with 200 and %j is not a success",
  async (body) => {
    const { v2 } = await answering(reply(200, body));
    expect((await failure(v2.deleteItem("afli_1", ONCE))).kind).toBe("outcome_unknown");
  },
);
