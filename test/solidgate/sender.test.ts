import { once } from "node:events";
import { Agent, buildConnector } from "undici";
import { expect, onTestFinished, test, vi } from "vitest";
import type { Fault } from "../../src/sandbox/solidgate/index.ts";
import { RateLimitedError, UnavailableError } from "../../src/solidgate/index.ts";
import { retryDelayMs } from "../../src/solidgate/sender.ts";
import type { RequestEvent } from "../../src/solidgate/types.ts";
import { answering, block, failure, ONCE, setUp, THIEF } from "./support.ts";

const LOST_REPLIES: Fault[] = [
  { kind: "status", status: 502, afterWrite: true },
  { kind: "status", status: 200, afterWrite: true },
  { kind: "drop", afterWrite: true },
  { kind: "hang", afterWrite: true },
];
const IMPATIENT = { timeoutMs: 1000 };

test.each(LOST_REPLIES)("after %j a v1 write is unknown, and is not sent again", async (fault) => {
  const { gateway, v1 } = await setUp({ switches: { v1Duplicates: "store" } }, IMPATIENT);
  gateway.fail({ fault });
  const error = await failure(v1.create([block(THIEF)]));
  expect(error).toMatchObject({ kind: "outcome_unknown", timedOut: fault.kind === "hang" });
  expect(gateway.entries()).toHaveLength(1);
});

test.each(LOST_REPLIES)("after %j a v2 write is repeated with its key, and stored once", async (fault) => {
  const { gateway, v2, listId } = await setUp({ switches: { v2Duplicates: "store" } }, IMPATIENT);
  gateway.fail({ fault });
  const { id } = await v2.createItem({ listId, value: THIEF });
  expect(gateway.entries()).toMatchObject([{ id }]);
});

test("a read is tried three times, or as often as asked, and is then unavailable", async () => {
  const { gateway, v1 } = await setUp();
  gateway.fail({ times: Infinity, fault: { kind: "drop" } });
  expect((await failure(v1.listPage({}))).kind).toBe("unavailable");
  expect(gateway.calls).toHaveLength(3);
  await failure(v1.listPage({}, {}, ONCE));
  expect(gateway.calls).toHaveLength(4);
});

test("a write that never connected is unavailable", async () => {
  const { gateway, v1 } = await setUp();
  await gateway.close();
  const error = await failure(v1.create([block(THIEF)], ONCE));
  expect(error).toMatchObject({ kind: "unavailable", message: expect.stringContaining("ECONNREFUSED") });
});

test("a write that times out while connecting is unavailable, and is not sent when the connection opens", async () => {
  const slowNetwork = new EventTarget();
  const connect = buildConnector({});
  const opened = once(slowNetwork, "open");
  const dispatcher = new Agent({ connect: (options, done) => void opened.then(() => connect(options, done)) });
  const { gateway, v1 } = await setUp({}, { dispatcher, timeoutMs: 50 });

  expect((await failure(v1.create([block(THIEF)], ONCE))).kind).toBe("unavailable");
  slowNetwork.dispatchEvent(new Event("open"));
  await dispatcher.close();
  await gateway.close();
  expect(gateway.calls).toEqual([]);
});

test("the timeout covers a body that stalls", async () => {
  const { v1 } = await answering((response) => response.write('{"id":'), { timeoutMs: 500 });
  expect(await failure(v1.delete("1"))).toMatchObject({ kind: "outcome_unknown", timedOut: true });
});

test("an oversized reply is abandoned", async () => {
  const { v1 } = await answering((response) => response.end(Buffer.alloc(33 * 1024 * 1024, " ")));
  expect((await failure(v1.listPage({}, {}, ONCE))).message).toContain("too large");
});

test.each<Fault>([
  { kind: "rate-limit", retryAfterMs: 1 },
  { kind: "status", status: 404 },
  { kind: "status", status: 401 },
])("an unknown outcome stays unknown when the retry meets %j", async (fault) => {
  const { gateway, v2, listId } = await setUp();
  gateway.fail({ fault: { kind: "drop", afterWrite: true } });
  gateway.fail({ fault });
  expect((await failure(v2.createItem({ listId, value: THIEF }, { retries: 1 }))).kind).toBe("outcome_unknown");
  expect(gateway.calls).toHaveLength(2);
});

test("a key in use is waited for, and is still reported if the retry cannot get through", async () => {
  const { gateway, v2, listId } = await setUp();
  gateway.fail({ fault: { kind: "key-in-use" } });
  gateway.fail({ fault: { kind: "status", status: 404 } });
  const error = await failure(v2.createItem({ listId, value: THIEF }, { retries: 1 }));
  expect(error).toMatchObject({ kind: "rate_limited", inProgress: true });
  expect(gateway.calls).toHaveLength(2);
});

test("a v1 write is sent again after a 429", async () => {
  const { gateway, v1 } = await setUp();
  gateway.fail({ fault: { kind: "rate-limit", retryAfterMs: 0 } });
  await v1.create([block(THIEF)]);
  expect(gateway.entries()).toHaveLength(1);
});

test.each([4, 2.5])("at a rate of %d the gateway never sees more in a second, orders included", async (rateLimit) => {
  // The first connections open late, which bunches arrivals that were sent a second apart.
  const connect = buildConnector({});
  const openAt = performance.now() + 700;
  const dispatcher = new Agent({
    connect: (options, done) => void setTimeout(() => connect(options, done), Math.max(0, openAt - performance.now())),
  });
  onTestFinished(() => dispatcher.destroy());
  const { gateway, v1 } = await setUp({ switches: { rateLimit } }, { rateLimit, dispatcher });
  gateway.addOrder({ id: "A-1", status: "approved", amount: 1, currency: "EUR", method: "paypal-vault" });
  const reads = [false, false, false, true, true].map((background) => v1.listPage({}, {}, { ...ONCE, background }));
  await Promise.all([...reads, v1.order("A-1", ONCE)]);
  expect(gateway.calls).toHaveLength(7);
});

test("a request that hangs, or that beforeSend stops, does not keep its slot", async () => {
  const { gateway, v1 } = await setUp({}, { rateLimit: 1, timeoutMs: 600_000 });
  gateway.fail({ fault: { kind: "hang" } });
  v1.listPage({}, {}, ONCE).catch(() => undefined);
  const beforeSend = (): void => {
    throw new Error("lease lost");
  };
  await expect(v1.listPage({}, {}, { beforeSend })).rejects.toThrow("lease lost");
  expect(await v1.listPage({})).toMatchObject({ items: [] });
});

test("a short 429 holds back the client's other calls, orders included", async () => {
  const { gateway, v1 } = await setUp();
  gateway.fail({ fault: { kind: "rate-limit", retryAfterMs: 9000 } });
  await failure(v1.listPage({}, {}, ONCE));
  expect((await failure(v1.order("A-1", { signal: AbortSignal.timeout(50) }))).kind).toBe("unavailable");
  expect(gateway.calls).toHaveLength(1);
});

test("a long 429 is handed to every caller at once, without asking the gateway again", async () => {
  const { gateway, v1 } = await setUp();
  gateway.fail({ fault: { kind: "rate-limit", retryAfterMs: 600_000 } });
  expect(await failure(v1.listPage({}))).toMatchObject({ kind: "rate_limited", retryAfterMs: 600_000 });
  expect((await failure(v1.delete("1"))).kind).toBe("rate_limited");
  expect(gateway.calls).toHaveLength(1);
});

test("an abort is unknown for a write in flight, and unavailable for a read or an unsent write", async () => {
  const { gateway, v1 } = await setUp();
  const controller = new AbortController();
  const { signal } = controller;
  gateway.fail({ times: 2, fault: { kind: "hang" } });
  const inFlight = [failure(v1.delete("1", { signal })), failure(v1.listPage({}, {}, { signal }))];
  await vi.waitUntil(() => gateway.calls.length === 2, 10_000);
  controller.abort();
  const errors = await Promise.all([...inFlight, failure(v1.delete("1", { signal }))]);
  expect(errors.map(({ kind }) => kind)).toEqual(["outcome_unknown", "unavailable", "unavailable"]);
  expect(gateway.calls).toHaveLength(2);
});

test("an abort between retries ends the call, and keeps an unknown outcome", async () => {
  const controller = new AbortController();
  const { gateway, v2 } = await setUp({}, { onRequest: () => void setImmediate(() => controller.abort()) });
  gateway.fail({ fault: { kind: "drop" } });
  expect((await failure(v2.deleteItem("1", { signal: controller.signal }))).kind).toBe("outcome_unknown");
  expect(gateway.calls).toHaveLength(1);
});

test("what beforeSend throws reaches the caller unchanged, and stops that attempt", async () => {
  const { gateway, v2 } = await setUp();
  const leaseLost = new Error("lease lost");
  const beforeSend = (): void => {
    if (gateway.calls.length > 0) throw leaseLost;
  };
  gateway.fail({ fault: { kind: "drop" } });
  await expect(v2.deleteItem("1", { beforeSend })).rejects.toBe(leaseLost);
  expect(gateway.calls).toHaveLength(1);
});

test("onRequest hears of every attempt, and cannot fail the call", async () => {
  const onRequest = vi.fn<(event: RequestEvent) => void>(() => {
    throw new Error("broken metrics");
  });
  const { gateway, v2, listId } = await setUp({}, { onRequest });
  gateway.fail({ fault: { kind: "status", status: 503 } });
  await v2.getList(listId);
  const event = { version: "v2", action: "get", durationMs: expect.any(Number) };
  expect(onRequest.mock.calls.flat()).toEqual([
    { ...event, outcome: "unavailable" },
    { ...event, outcome: "ok" },
  ]);
});

test("closing lets a call in flight finish, and fails one that is waiting", async () => {
  const { gateway, v1 } = await setUp({ latencyMs: 200 }, { rateLimit: 0.01 });
  const inFlight = v1.create([block(THIEF)]);
  const waiting = failure(v1.delete("1"));
  await vi.waitUntil(() => gateway.calls.length === 1, 10_000);
  await v1.close();
  expect(await inFlight).toHaveLength(1);
  expect((await waiting).kind).toBe("unavailable");
});

test("calls reuse one connection, and a caller's dispatcher outlives the client", async () => {
  const dispatcher = new Agent({ connections: 1 });
  onTestFinished(() => dispatcher.close());
  const onConnect = vi.fn();
  dispatcher.on("connect", onConnect);
  const { v1, v2, listId } = await setUp({}, { dispatcher });
  await v1.create([block(THIEF)]);
  await v1.close();
  await v2.getList(listId);
  expect(onConnect).toHaveBeenCalledTimes(1);
});

test("the delay doubles up to two seconds, is jittered down to half, and never undercuts a stated wait", () => {
  const down = new UnavailableError({ version: "v1" }, "down");
  expect([0, 1, 2, 9].map((retry) => retryDelayMs(down, retry, 1))).toEqual([200, 400, 800, 2000]);
  expect(retryDelayMs(down, 0, 0)).toBe(100);
  expect(retryDelayMs(new RateLimitedError({ version: "v1" }, 3000), 0, 0)).toBe(3000);
});
