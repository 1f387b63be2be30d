import { inspect } from "node:util";
import pino from "pino";
import { expect, test } from "vitest";
import { SolidgateV1, SolidgateV2, UnavailableError } from "../../src/solidgate/index.ts";
import type { ErrorKind } from "../../src/solidgate/types.ts";
import { answering, block, emails, failure, ONCE, reply, setUp, THIEF } from "./support.ts";

test.each([
  ["credentials", { credentialsValid: false }],
  ["feature_off", { featureEnabled: false }],
  ["invalid", { rejectsValue: (): boolean => true }],
  ["duplicate", {}],
])("both versions report %s, and do not retry it", async (kind, switches) => {
  const { gateway, v1, v2, listId } = await setUp({ switches });
  gateway.addEntry({ list: "reject", field: "customer_email", value: THIEF });
  gateway.addEntry({ list: listId, value: THIEF });
  expect(await failure(v1.create([block(THIEF)]))).toMatchObject({ kind, version: "v1", requestId: null });
  const fromV2 = await failure(v2.createItem({ listId, value: THIEF }));
  expect(fromV2).toMatchObject({ kind, version: "v2", requestId: expect.any(String) });
  expect(gateway.calls).toHaveLength(2);
});

test("an invalid request names the argument at fault", async () => {
  const { v1, v2, listId } = await setUp();
  const expected = { kind: "invalid", field: "createdBy", detail: "Must be an email address" };
  expect(await failure(v1.create([{ ...block(THIEF), createdBy: "Ana" }]))).toMatchObject(expected);
  expect(await failure(v2.createItem({ listId, value: THIEF, createdBy: "Ana" }))).toMatchObject(expected);
});

test("a logged error shows no value, though its detail and created items hold some", async () => {
  const { v1 } = await setUp({ switches: { rejectsValue: (value) => value === THIEF } });
  const error = await failure(v1.create([...emails(100), THIEF].map(block)));
  expect(error).toMatchObject({ detail: expect.stringContaining(THIEF) });
  expect(error.created).toHaveLength(100);
  expect(JSON.stringify([pino.stdSerializers.err(error), error, inspect(error)])).not.toContain("@example.com");
});

test.each(["2.04", "2.05", "5.09", "5.12"])(
  "v1's %s is a refusal that is not retried, and wrote nothing",
  async (code) => {
    const { gateway, v1 } = await setUp();
    gateway.fail({ times: Infinity, fault: { kind: "error", code, message: `No, ${THIEF}` } });
    for (const call of [() => v1.listPage({}), () => v1.create([block(THIEF)]), () => v1.delete("1")]) {
      const error = await failure(call());
      expect(error).toBeInstanceOf(UnavailableError);
      expect(error).toMatchObject({ kind: "unavailable", permanent: true, gatewayCode: code, detail: `No, ${THIEF}` });
      expect(JSON.stringify([pino.stdSerializers.err(error), error, inspect(error)])).not.toContain(THIEF);
    }
    expect(gateway.calls).toHaveLength(3);
  },
);

test.each(["0.01", "5.03", "6.02", "9.99"])("v1's %s may pass, and leaves a write unknown", async (code) => {
  const { gateway, v1 } = await setUp();
  gateway.fail({ times: 2, fault: { kind: "error", code, message: "Oops", afterWrite: true } });
  const error = await failure(v1.create([block(THIEF)]));
  expect(error).toMatchObject({ kind: "outcome_unknown", gatewayCode: code, detail: "Oops" });
  expect((await v1.listPage({})).items).toHaveLength(1);
});

test("v2's ENDPOINT_NOT_FOUND is not retried", async () => {
  const { v2, paths } = await answering(reply(404, { code: "ENDPOINT_NOT_FOUND", message: "No such endpoint" }));
  expect(await failure(v2.deleteItem("1"))).toMatchObject({
    ...{ kind: "unavailable", permanent: true },
    ...{ gatewayCode: "ENDPOINT_NOT_FOUND", detail: "No such endpoint" },
  });
  expect(paths).toHaveLength(1);
});

test.each([
  [{ code: "2.01", message: "Fraud prevention is not enabled" }, { kind: "feature_off" }],
  [{ code: "2.01", message: "Some fraud prevention list items are duplicated" }, { kind: "duplicate" }],
  [{ code: "2.01", message: "Item not found", constraints: [] }, { kind: "not_found" }],
  [
    { code: "2.01", message: "Invalid data", constraints: { "items[0].field_value": { type: "T", message: "Long" } } },
    { kind: "invalid", field: "value", detail: "Invalid data; Long" },
  ],
  [
    { code: "2.01", message: "Invalid data", constraints: { expired_at: ["Past"] } },
    { field: "expiresAt", detail: "Invalid data; Past" },
  ],
  [
    { code: 5.1, message: "Unsupported" },
    { gatewayCode: "5.10", detail: "Unsupported", permanent: true },
  ],
  [
    { code: THIEF, message: "Odd" },
    { kind: "outcome_unknown", gatewayCode: null, detail: "Odd" },
  ],
])("v1's error %j reads as %j", async (error, expected) => {
  const { v1 } = await answering(reply(200, { error }));
  expect(await failure(v1.delete("1"))).toMatchObject(expected);
});

test("a code that comes with an HTTP error keeps the kind of that status", async () => {
  const { v1 } = await answering(reply(403, v1Error("5.12", ["Account is blocked"])));
  const expected = { kind: "credentials", gatewayCode: "5.12", detail: "Account is blocked" };
  expect(await failure(v1.listPage({}))).toMatchObject(expected);
});

function v1Error(code: string, messages: unknown): object {
  return { error: { code, messages } };
}

test.each<[number, unknown, ErrorKind]>([
  [200, v1Error("2.01", ["Item not found"]), "not_found"],
  [200, v1Error("2.01", [{ id: "Item not found" }]), "not_found"],
  [200, v1Error("2.01", { id: ["Item not found"] }), "not_found"],
  [200, v1Error("2.01", ["Merchant not found"]), "invalid"],
  [200, v1Error("2.01", ['"Item not found" is not an id']), "invalid"],
  [200, v1Error("2.01", { order: ["Something else"] }), "invalid"],
  [200, v1Error("5.07", []), "rate_limited"],
  [200, v1Error("9.99", ["Item not found"]), "outcome_unknown"],
  [200, { error: "oops" }, "outcome_unknown"],
  [200, {}, "outcome_unknown"],
  [200, "", "outcome_unknown"],
  [401, "", "credentials"],
  [404, "<h1>Not found</h1>", "unavailable"],
  [429, "Slow down", "rate_limited"],
  [500, v1Error("2.01", ["Item not found"]), "outcome_unknown"],
])("a v1 delete answered with %i and %j is %s", async (status, body, kind) => {
  const { v1 } = await answering(reply(status, body));
  expect((await failure(v1.delete("1", ONCE))).kind).toBe(kind);
});

test.each<[number, unknown, ErrorKind]>([
  [404, { code: "NOT_FOUND" }, "not_found"],
  [404, { code: "ENDPOINT_NOT_FOUND" }, "unavailable"],
  [404, { code: "SOMETHING_NEW" }, "unavailable"],
  [404, "", "unavailable"],
  [403, { code: "PERMISSION_DENIED" }, "credentials"],
  [400, { code: "VALIDATION", context: { constraints: [] } }, "invalid"],
  [422, { code: "SOMETHING_NEW" }, "invalid"],
  [409, { code: "SOMETHING_NEW" }, "outcome_unknown"],
  [503, { code: "NOT_FOUND" }, "outcome_unknown"],
])("a v2 delete answered with %i and %j is %s", async (status, body, kind) => {
  const { v2 } = await answering(reply(status, body));
  expect((await failure(v2.deleteItem("1", ONCE))).kind).toBe(kind);
});

test.each([302, 307])("a %i redirect is neither followed nor a success", async (status) => {
  const { v2, paths } = await answering(reply(status, "", { location: "/elsewhere" }));
  expect((await failure(v2.deleteItem("1", ONCE))).kind).toBe("outcome_unknown");
  expect(paths).toEqual(["/antifraud-lists/delete-item"]);
});

const inAMinute = (): Date => new Date(Date.now() + 60_000);

test.each<[string, () => ReturnType<typeof reply>, number]>([
  [
    "next_try_at first",
    () => reply(429, { code: "RATE_LIMIT", context: { next_try_at: inAMinute() } }, { "retry-after": "1" }),
    60,
  ],
  ["Retry-After in seconds", () => reply(429, "", { "retry-after": "120" }), 120],
  ["Retry-After as a date", () => reply(429, "", { "retry-after": inAMinute().toUTCString() }), 60],
  ["the 15-minute cap", () => reply(429, "", { "retry-after": "99999999999" }), 900],
  ["the default", () => reply(429, "", { "retry-after": "soon" }), 1],
])("the wait after a 429 comes from %s", async (_source, answer, seconds) => {
  const { v2 } = await answering((response) => answer()(response));
  expect(await failure(v2.getList("1", ONCE))).toMatchObject({
    inProgress: false,
    retryAfterMs: expect.toSatisfy((ms: number) => ms <= seconds * 1000 && ms > seconds * 900),
  });
});

test("settings that cannot work safely are refused when the client is made", () => {
  const keys = { publicKey: "public", secretKey: "secret" };
  expect(() => new SolidgateV1({ ...keys, payUrl: "http://example.com" })).toThrow("payUrl must use https");
  expect(() => new SolidgateV1({ ...keys, baseUrl: "http://127.0.0.1.example.com" })).toThrow("must use https");
  expect(() => new SolidgateV2({ apiKey: "key", baseUrl: "example.com" })).toThrow("baseUrl is not a URL");
  expect(() => new SolidgateV2({ apiKey: "key", rateLimit: 0 })).toThrow("rateLimit");
  expect(() => new SolidgateV2({ apiKey: "key", timeoutMs: Number.NaN })).toThrow("timeoutMs");
});
