import { expect, test } from "vitest";
import type { V1Filters } from "../../src/solidgate/types.ts";
import { answering, block, collect, emails, failure, reply, setUp, THIEF, values } from "./support.ts";

const NOW = Date.UTC(2027, 0, 10, 9, 30);
const DAY_MS = 86_400_000;

test("an item is stored with every detail, and read back the same", async () => {
  const { gateway, v1 } = await setUp({ now: () => NOW });
  const details = { value: "Zoë Müller", description: "перевірка 💳", createdBy: "ana@example.com" };
  const expiresAt = new Date(NOW + DAY_MS);

  const created = await v1.create([{ list: "allow", field: "cardholder", expiresAt, ...details }]);

  expect(gateway.entries()).toMatchObject([{ list: "pass", field: "cardholder", expiresAt: NOW + DAY_MS, ...details }]);
  expect(created).toEqual([
    {
      id: gateway.entries()[0]?.id,
      list: "allow",
      field: "cardholder",
      createdAt: new Date(NOW),
      expiresAt,
      deletedAt: null,
      ...details,
    },
  ]);
  expect(await collect(v1.items())).toEqual(created);
});

test("250 items go in three batches, and none in no call", async () => {
  const { gateway, v1 } = await setUp();
  expect(await v1.create([])).toEqual([]);
  expect(values(await v1.create(emails(250).map(block)))).toEqual(emails(250));
  expect(gateway.calls).toHaveLength(3);
});

test("when a later batch fails, the error holds what the earlier ones created", async () => {
  const { gateway, v1 } = await setUp();
  const error = await failure(v1.create([...emails(150), "not an email", ...emails(100)].map(block)));
  expect(error).toMatchObject({ kind: "invalid", field: "value" });
  expect(values(error.created)).toEqual(emails(100));
  expect(gateway.calls).toHaveLength(2);
});

test.each<[V1Filters, string[]]>([
  [{}, [THIEF, "192.0.2.1", "friend@example.com"]],
  [{ list: "allow" }, ["friend@example.com"]],
  [{ field: "ip" }, ["192.0.2.1"]],
  [{ field: "email", value: THIEF }, [THIEF]],
  [{ field: "card", includeDeleted: true }, ["card-1"]],
  [{ createdFrom: new Date(NOW - DAY_MS) }, ["192.0.2.1", "friend@example.com"]],
  [{ createdTo: new Date(NOW - DAY_MS) }, [THIEF]],
])("the filter %j finds %j", async (filters, expected) => {
  const { gateway, v1 } = await setUp({ now: () => NOW });
  gateway.addEntry({ list: "reject", field: "customer_email", value: THIEF, createdAt: NOW - 2 * DAY_MS });
  gateway.addEntry({ list: "reject", field: "ip_address", value: "192.0.2.1" });
  gateway.addEntry({ list: "pass", field: "customer_email", value: "friend@example.com" });
  gateway.addEntry({ list: "reject", field: "card_id", value: "card-1", deletedAt: NOW });
  expect(values(await collect(v1.items(filters)))).toEqual(expected);
});

test("a value filter without a field is refused rather than ignored", async () => {
  const { gateway, v1 } = await setUp();
  expect(await failure(v1.listPage({ value: THIEF }))).toMatchObject({ kind: "invalid", field: "field" });
  expect(gateway.calls).toEqual([]);
});

test("pages hold 2,000 items and follow the cursor to the end", async () => {
  const { gateway, v1 } = await setUp();
  for (const value of emails(4001)) gateway.addEntry({ list: "reject", field: "customer_email", value });
  expect((await collect(v1.pages())).map((page) => page.length)).toEqual([2000, 2000, 1]);
});

test("iterating stops with an error when a cursor comes back", async () => {
  const { v1, paths } = await answering(reply(200, { items: [], metadata: { next_page_iterator: "again" } }));
  expect((await failure(collect(v1.items()))).message).toContain("cursor was repeated");
  expect(paths).toHaveLength(2);
});

test("deleting returns the item, and deleting again is not found", async () => {
  const { gateway, v1 } = await setUp({ now: () => NOW });
  const { id } = gateway.addEntry({ list: "reject", field: "customer_email", value: THIEF });
  expect(await v1.delete(id)).toMatchObject({ id, value: THIEF });
  expect(await collect(v1.items({ includeDeleted: true }))).toMatchObject([{ id, deletedAt: new Date(NOW) }]);
  expect((await failure(v1.delete(id))).kind).toBe("not_found");
});

test("an id stays one segment of the path", async () => {
  const { gateway, v1 } = await setUp();
  expect((await failure(v1.delete("a/b?c"))).kind).toBe("not_found");
  expect(gateway.calls).toMatchObject([{ action: "delete", body: { id: "a/b?c" } }]);
});

function pageWith(extra: object): ReturnType<typeof reply> {
  const item = { id: "1", list_type: "reject", payment_field: "customer_email", field_value: THIEF, ...extra };
  return reply(200, { items: [item], metadata: { next_page_iterator: null, count: 1 } });
}

test("unknown properties and enum values break nothing", async () => {
  const { v1 } = await answering(pageWith({ list_type: "review", payment_field: "bin", score: 7, created_at: "?" }));
  expect(await collect(v1.items())).toMatchObject([{ list: "unknown", field: "unknown", createdAt: null }]);
});

test.each(["2027-01-10 09:30:00", "2027-01-10T09:30:00.000000Z", "2027-01-10T11:30:00+02:00"])(
  "the expiry %s is read as the same instant in any time zone",
  async (expiry) => {
    const { v1 } = await answering(pageWith({ expired_at: expiry }));
    expect(await collect(v1.items())).toMatchObject([{ expiresAt: new Date(NOW) }]);
  },
);

test.each(["tomorrow", "2027-02-30 00:00:00", 1_800_000_000])(
  "the expiry %j fails the read, not becoming never",
  async (expiry) => {
    const { v1 } = await answering(pageWith({ expired_at: expiry }));
    expect((await failure(v1.listPage({}, {}, { retries: 0 }))).kind).toBe("unavailable");
  },
);

test("a reply that confirms fewer items than were sent leaves the outcome unknown", async () => {
  const { v1 } = await answering(pageWith({}));
  expect((await failure(v1.create(emails(2).map(block)))).kind).toBe("outcome_unknown");
});
