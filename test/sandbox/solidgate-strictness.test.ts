import { expect, test } from "vitest";
import type { SolidgateSandbox } from "../../src/sandbox/solidgate/index.ts";
import { sign } from "../../src/solidgate/v1-wire.ts";
import { setUp, THIEF } from "../solidgate/support.ts";

// These requests are made by hand, because the client would never send most of them.

const ITEM = { list_type: "reject", payment_field: "customer_email", field_value: THIEF };

async function post(url: string, body: object, headers: Record<string, string>): Promise<[number, unknown]> {
  const init = {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "content-type": "application/json", ...headers },
  };
  const response = await fetch(url, init);
  const text = await response.text();
  return [response.status, text && JSON.parse(text)];
}

function signed({ env }: SolidgateSandbox, body: object): Record<string, string> {
  const keys = { publicKey: env.SOLIDGATE_PUBLIC_KEY, secretKey: env.SOLIDGATE_SECRET_KEY };
  return { merchant: keys.publicKey, signature: sign(keys, JSON.stringify(body)) };
}

function postV1(
  gateway: SolidgateSandbox,
  action: string,
  body: object,
  headers = signed(gateway, body),
): Promise<[number, unknown]> {
  return post(`${gateway.env.SOLIDGATE_V1_URL}/fraud-prevention-list-items/${action}`, body, headers);
}

function postV2({ env }: SolidgateSandbox, action: string, body: object, headers = {}): Promise<[number, unknown]> {
  const authorization = `Bearer ${env.SOLIDGATE_API_KEY}`;
  return post(`${env.SOLIDGATE_V2_URL}/antifraud-lists/${action}`, body, { authorization, ...headers });
}

test("v1 refuses another body's signature and another merchant, with HTTP 200", async () => {
  const { gateway } = await setUp();
  const refusal = [200, { error: { code: "1.01", messages: ["Authentication failed"] } }];
  expect(await postV1(gateway, "list", {}, signed(gateway, { limit: 1 }))).toEqual(refusal);
  expect(await postV1(gateway, "list", {}, { ...signed(gateway, {}), merchant: "api_pk_other" })).toEqual(refusal);
  expect(await postV1(gateway, "list", {})).toMatchObject([200, { items: [] }]);
});

test.each<[string, object]>([
  ["a bare domain", { field_value: "example.com" }],
  ["an IPv6 address", { payment_field: "ip_address", field_value: "2001:db8::1" }],
  ["an IP range", { payment_field: "ip_address", field_value: "192.0.2.0/24" }],
  ["a 151-character name", { payment_field: "cardholder", field_value: "x".repeat(151) }],
  ["a 256-character description", { description: "x".repeat(256) }],
  ["an RFC 3339 expiry", { expired_at: "2027-01-31T00:00:00Z" }],
  ["a day that does not exist", { expired_at: "2027-02-30 00:00:00" }],
  ["an unknown list", { list_type: "block" }],
  ["an unknown property", { reason: "typo" }],
])("v1 refuses an item with %s", async (_what, change) => {
  const { gateway } = await setUp();
  const answer = await postV1(gateway, "create", { items: [{ ...ITEM, ...change }] });
  expect(answer).toMatchObject([200, { error: { code: "2.01" } }]);
  expect(gateway.entries()).toEqual([]);
});

test.each<[string, string, object]>([
  ["101 items", "create", { items: Array(101).fill(ITEM) }],
  ["no items", "create", { items: [] }],
  ["a page of 2,001", "list", { limit: 2001 }],
  ["a made-up cursor", "list", { next_page_iterator: "abc" }],
  ["an IPv6 filter", "list", { payment_field_value: { payment_field: "ip_address", field_value: "2001:db8::1" } }],
])("v1 refuses a request with %s", async (_what, action, body) => {
  const { gateway } = await setUp({ switches: { v1Duplicates: "store" } });
  expect(await postV1(gateway, action, body)).toMatchObject([200, { error: { code: "2.01" } }]);
});

test.each<[string, string, object]>([
  ["field_value", "create-item", { field_value: "x".repeat(151) }],
  ["description", "create-item", { field_value: THIEF, description: " " }],
  ["description", "create-item", { field_value: THIEF, description: "x".repeat(251) }],
  ["expired_at", "create-item", { field_value: THIEF, expired_at: "2027-01-31 00:00:00" }],
  ["pagination", "list-item", {}],
  ["pagination.page_size", "list-item", { pagination: { page_size: 101 } }],
  ["filters.field_value.operator", "list-item", { filters: { field_value: { operator: "EQ", value: THIEF } } }],
])("v2 refuses a bad %s in %s", async (path, action, body) => {
  const { gateway, listId } = await setUp();
  expect(await postV2(gateway, action, { list_id: listId, ...body })).toMatchObject([
    400,
    { code: "VALIDATION", context: { constraints: { [path]: { message: expect.any(String) } } } },
  ]);
});

test("v2 refuses a wrong token, an unknown action and a malformed idempotency key", async () => {
  const { gateway, listId: id } = await setUp();
  expect(await postV2(gateway, "get", { id }, { authorization: "Bearer other" })).toMatchObject([
    401,
    { code: "UNAUTHENTICATED" },
  ]);
  expect(await postV2(gateway, "delete", { id })).toMatchObject([404, { code: "ENDPOINT_NOT_FOUND" }]);
  expect(await postV2(gateway, "update", { id, name: "New" }, { "idempotency-key": "a b" })).toMatchObject([
    400,
    { code: "VALIDATION" },
  ]);
});

test("v2 answers a delete with an empty body", async () => {
  const { gateway, listId } = await setUp();
  const { id } = gateway.addEntry({ list: listId, value: THIEF });
  expect(await postV2(gateway, "delete-item", { id })).toEqual([200, ""]);
});

test("an order's reply holds its payment tokens, and a decline's error beside the order", async () => {
  const { gateway } = await setUp();
  const order = { id: "A-1", status: "auth_failed", amount: 100, currency: "USD", cards: [{ id: "card-1" }] };
  const { paymentTokens } = gateway.addOrder({ ...order, declined: true });
  const body = { order_id: "A-1" };
  const [, answer] = await post(`${gateway.env.SOLIDGATE_PAY_URL}/status`, body, signed(gateway, body));
  expect(answer).toMatchObject({ order: body, error: { code: "3.02" } });
  expect(paymentTokens.filter((token) => JSON.stringify(answer).includes(token))).toHaveLength(2);
});
