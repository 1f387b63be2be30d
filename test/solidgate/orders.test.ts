import { inspect } from "node:util";
import { MockAgent } from "undici";
import { expect, test } from "vitest";
import { SolidgateV1 } from "../../src/solidgate/index.ts";
import { answering, failure, ONCE, reply, setUp, THIEF } from "./support.ts";

const ORDER = { id: "A-1001", status: "settle_ok", amount: 4999, currency: "EUR" };
const PAID = { createdAt: expect.any(Date), declineCode: null };
const CUSTOMER = { email: THIEF, ip: "2001:db8::7", customerId: "cus-7" };
const VISA = { id: "card-1", holder: "Jo Doe", brand: "VISA", lastFour: "4242" };
const AMEX = { id: "card-2", holder: "Jo Doe", brand: "AMEX", lastFour: "0005" };

test.each(["map", "array"] as const)(
  "an order with its transactions in a %s gives each card once, and no token",
  async (transactionsAs) => {
    const { gateway, v1 } = await setUp();
    gateway.addOrder({ ...ORDER, ...CUSTOMER, cards: [VISA, AMEX, VISA], transactionsAs });
    expect(await v1.order(ORDER.id)).toStrictEqual({ ...ORDER, ...CUSTOMER, ...PAID, cards: [VISA, AMEX] });
  },
);

test("details of one card from several transactions are merged", async () => {
  const { gateway, v1 } = await setUp();
  gateway.addOrder({ ...ORDER, cards: [{ brand: "VISA", lastFour: "4242" }, VISA, { id: VISA.id }, {}] });
  expect((await v1.order(ORDER.id)).cards).toEqual([VISA]);
});

test("a declined order is an order, not an error, and what it lacks is null", async () => {
  const { gateway, v1 } = await setUp();
  const declined = { ...ORDER, status: "auth_failed" };
  gateway.addOrder({ ...declined, declined: true });
  expect(await v1.order(ORDER.id)).toEqual({
    ...declined,
    ...{ email: null, ip: null, customerId: null, cards: [] },
    ...{ createdAt: null, declineCode: "3.02" },
  });
});

test("an order's time is its first try's, and an earlier try's error does not make it declined", async () => {
  const transactions = [
    { created_at: "2026-12-01 10:05:00" },
    { created_at: "2026-12-01 10:00:00", error: { code: "2.06" } },
    { created_at: "soon", error: "none" },
  ];
  const read = async (status) => {
    const { v1 } = await answering(reply(200, { order: { order_id: "o", status }, transactions }));
    return v1.order("o", ONCE);
  };
  expect(await read("settle_ok")).toMatchObject({ createdAt: new Date("2026-12-01T10:00:00Z"), declineCode: null });
  expect(await read("auth_failed")).toMatchObject({ declineCode: "2.06" });
});

test("a PayPal order is found on the gate host, without its token, and a card order costs one call", async () => {
  const { gateway, v1 } = await setUp();
  gateway.addOrder({ ...ORDER, ...CUSTOMER, method: "paypal-vault", declined: true });
  gateway.addOrder({ ...ORDER, id: "card" });
  expect(await v1.order(ORDER.id)).toStrictEqual({ ...ORDER, ...CUSTOMER, ...PAID, cards: [] });
  await v1.order("card");
  expect(gateway.calls.map(({ version }) => version)).toEqual(["pay", "gate", "pay"]);
});

test.each([
  { code: "2.05", message: "No such order" },
  { code: "2.01", message: "Order not found", form: "message" },
])("an unknown order is not found, also when a host says so with %j", async (error) => {
  const { gateway, v1 } = await setUp();
  gateway.fail({ fault: { kind: "error", ...error } });
  expect((await failure(v1.order("A-404"))).kind).toBe("not_found");
  expect(gateway.calls).toHaveLength(2);
});

test.each([
  ["pay", { method: "paypal-vault" }],
  ["gate", {}],
])("while the %s host is down no order is called missing, and the other's are found", async (version, kind) => {
  const { gateway, v1 } = await setUp();
  gateway.addOrder({ ...ORDER, ...kind });
  gateway.fail({ version, times: Infinity, fault: { kind: "status", status: 503 } });
  expect((await failure(v1.order("A-404", ONCE))).kind).toBe("unavailable");
  expect(await v1.order(ORDER.id, ONCE)).toMatchObject(ORDER);
});

test.each([
  [{}, ["pay.solidgate.com", "gate.solidgate.com"]],
  [{ payUrl: "https://pay.solidgate.com/api/v1/" }, ["pay.solidgate.com", "gate.solidgate.com"]],
  [{ payUrl: "https://pay.example/api/v1" }, ["pay.example"]],
  [{ payUrl: "https://pay.example/api/v1", gateUrl: "https://gate.example/api/v1" }, ["pay.example", "gate.example"]],
])("with %j an order is asked for at %j", async (urls, hosts) => {
  const dispatcher = new MockAgent();
  dispatcher.disableNetConnect();
  const asked = [];
  for (const host of ["pay.solidgate.com", "gate.solidgate.com", "pay.example", "gate.example"]) {
    const route = dispatcher.get(`https://${host}`).intercept({ method: "POST", path: "/api/v1/status" });
    route.reply(200, () => asked.push(host) && { error: { code: "2.01", messages: { order: ["Order not found"] } } });
  }
  const v1 = new SolidgateV1({ publicKey: "public", secretKey: "secret", dispatcher, ...urls });
  expect((await failure(v1.order("A-404", ONCE))).kind).toBe("not_found");
  expect(asked).toEqual(hosts);
});

test("the error for an unreadable order keeps nothing of the reply", async () => {
  const { v1 } = await answering(reply(200, { order: "tok_reusable", pay_form: { token: "tok_reusable" } }));
  const error = await failure(v1.order(ORDER.id, ONCE));
  expect(error.kind).toBe("unavailable");
  expect(inspect(error, { depth: null, showHidden: true, getters: true })).not.toContain("tok_reusable");
});
