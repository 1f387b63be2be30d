import { describe, expect, test } from "vitest";
import { readEnvironment } from "../../src/cli/environment.ts";
import { readSettings } from "../../src/config.ts";
import { valuesOf } from "../../src/sandbox/slack/index.ts";
import { webhookEnvOf } from "../../src/sandbox/solidgate/index.ts";
import { LEDGER } from "../orders/support.ts";
import { startRig } from "../support/bot.ts";
import { runCli } from "../support/process.ts";
import { eventually, startWorld, textOf, WORK } from "../support/world.ts";

const orderIn = (salesChannel, id) => ({
  id,
  salesChannel,
  status: "settle_ok",
  amount: 1999,
  currency: "USD",
  email: `${salesChannel}@example.com`,
});

/** `ord_1` is in both sales channels, and `ord_2` only in app. */
async function start(env = {}) {
  const rig = await startRig({ salesChannels: ["app"], env: { FRAUDLIST_APPROVAL_FOR: "none", ...env } });
  for (const order of [orderIn("main", "ord_1"), orderIn("app", "ord_1"), orderIn("app", "ord_2")])
    rig.gateway.addOrder(order);
  return rig;
}

test("a lookup finds an order in any sales channel, and asks about an id that is in two", async () => {
  const { viewer } = await start();
  expect(textOf(await viewer.ask("/lookup order ord_2"))).toMatch(/sales channel app.*app@example.com/s);
  expect(textOf(await viewer.ask("/lookup order ord_3"))).toContain("not found at Solidgate, in any sales channel");

  const question = await viewer.ask("/lookup order ord_1");
  expect(textOf(question)).toContain("more than one sales channel: main, app");
  const answer = textOf(await viewer.answerTo(() => viewer.click(question, "Look up in app")));
  expect([answer.includes("app@example.com"), answer.includes("main@example.com")]).toEqual([true, false]);
});

test("a sales channel that cannot be read is named, and is never taken for having no such order", async () => {
  const { viewer, gateway } = await start();
  const fault = { kind: "error", code: "2.02", message: "No" };
  gateway.fail({ action: "status", times: Infinity, when: ({ salesChannel }) => salesChannel === "app", fault });

  expect(textOf(await viewer.ask("/lookup order ord_1"))).toMatch(/has this id too: app.*main@example.com/s);
  expect(textOf(await viewer.ask("/lookup order ord_2"))).toMatch(
    /Could not check order .ord_2. in the sales channel app/,
  );
});

test("block and unblock ask which order is meant, and keep what was typed", async () => {
  const { operator, gateway, values, settled } = await start();
  await operator.type("/block order ord_1 7d stolen card");
  await operator.click(await operator.seesModal("Which do you mean?"), "Block in app");
  await operator.seesModal("Values to block");
  await operator.submit();
  await eventually(() => gateway.entries()).toMatchObject([
    { value: "app@example.com", description: "Order ord_1 (app): stolen card", expiresAt: expect.any(Number) },
  ]);
  await settled();

  await operator.type("/unblock order ord_1");
  await operator.click(await operator.seesModal("Which do you mean?"), "Unblock in app");
  await operator.seesModal("Values to unblock");
  await operator.submit();
  await eventually(() => values("reject")).toEqual([]);
});

test("the shortcut shows both orders of an id, and ticks neither's values", async () => {
  const { operator, slack } = await start();
  await operator.shortcut("check_message", slack.post({ channel: WORK, text: "Suspicious. Order id: ord_1" }));

  const modal = await operator.seesModal("Values to block");
  expect(textOf(modal)).toMatch(/main@example.com.*only if the order is in main.*app@example.com/s);
  expect(valuesOf(modal)["Values to block"] ?? []).toEqual([]);
});

test("with only the ledger on, an order's webhook is taken, and related asks about an id that is in two", async () => {
  const ledger = { FRAUDLIST_ORDERS: "7d", FRAUDLIST_ORDERS_SECRET: "s".repeat(32), ...webhookEnvOf("app") };
  const { operator, gateway, bots } = await start(ledger);
  expect(await gateway.sendOrderWebhook(bots[0].port, orderIn("app", "ord_2"))).toBe(200);

  const question = await operator.ask("/fraudlist related order ord_1");
  await operator.answerTo(() => operator.click(question, "Related in app"), "app@example.com");
});

describe("settings", () => {
  const MAIN = { SOLIDGATE_PUBLIC_KEY: "pk", SOLIDGATE_SECRET_KEY: "sk" };
  const APP = { SOLIDGATE_SALES_CHANNELS: "app", SOLIDGATE_PUBLIC_KEY_APP: "pk2", SOLIDGATE_SECRET_KEY_APP: "sk2" };

  test.each([
    [
      { ...MAIN, SOLIDGATE_SALES_CHANNELS: "My-App" },
      /SOLIDGATE_PUBLIC_KEY_MY_APP is required.*SOLIDGATE_SECRET_KEY_MY_APP is required/s,
    ],
    [{ ...MAIN, SOLIDGATE_SALES_CHANNELS: "web shop" }, /SALES_CHANNELS must be names/],
    [{ ...MAIN, SOLIDGATE_SALES_CHANNELS: "main" }, /main is that of the plain keys/],
    [{ ...MAIN, SOLIDGATE_SALES_CHANNELS: "a-b,a_b" }, /names a sales channel twice/],
    [{ ...APP, SOLIDGATE_API_KEY: "key" }, /are required with SOLIDGATE_SALES_CHANNELS/],
    [
      { ...MAIN, ...APP, SOLIDGATE_PUBLIC_KEY_APP: "pk" },
      /SOLIDGATE_PUBLIC_KEY_APP is the same as SOLIDGATE_PUBLIC_KEY\./,
    ],
    [{ ...MAIN, ...APP, SOLIDGATE_WEBHOOK_SECRET_KEY_APP: "sk3" }, /WEBHOOK_SECRET_KEY_APP are a pair/],
  ])("%j are refused", (env, problem) => {
    expect(() => readSettings(env)).toThrow(problem);
  });

  test("a sales channel's keys lose the quotes that Docker passes on", () => {
    const given = { SOLIDGATE_SALES_CHANNELS: '"app"', SOLIDGATE_SECRET_KEY_APP: '"sk2"' };
    expect(readEnvironment(given)).toMatchObject({ SOLIDGATE_SALES_CHANNELS: "app", SOLIDGATE_SECRET_KEY_APP: "sk2" });
  });
});

test("doctor checks each pair of keys, and fails if they do not see the same lists", async () => {
  const { env, plant } = await startWorld({
    salesChannels: ["app", "shop", "kiosk"],
    switches: { withOwnLists: ["shop"] },
  });
  plant("thief@example.com");

  const { code, stdout } = await runCli(["doctor"], {
    env: { ...env, SOLIDGATE_SECRET_KEY_KIOSK: "mistyped", SOLIDGATE_SECRET_KEY_WEB: "x" },
  });
  expect(code).toBe(1);
  expect(stdout).toMatch(/^ok +Sales channel app sees the same lists/m);
  expect(stdout).toMatch(/^FAIL +Sales channel shop DOES NOT SEE THE SAME LISTS/m);
  expect(stdout).toMatch(/^FAIL +Sales channel kiosk: .*SOLIDGATE_SECRET_KEY_KIOSK/m);
  expect(stdout).toMatch(/^ok .*card orders in the sales channel app can be read/m);
  expect(stdout.match(/\w+(?= is not a setting)/g)).toEqual(["SOLIDGATE_SECRET_KEY_WEB"]);
  expect(stdout).toContain("and that SOLIDGATE_SALES_CHANNELS has its name");
});

test("doctor names each mistyped key once, however many calls fail for it", async () => {
  const mistyped = { SOLIDGATE_SECRET_KEY: "mistyped", SOLIDGATE_SECRET_KEY_APP: "mistyped_too" };
  const { env } = await startWorld({
    salesChannels: ["app"],
    env: { ...LEDGER, ...mistyped, FRAUDLIST_SIGNALS_CHANNEL: WORK },
  });
  const { stdout } = await runCli(["doctor"], { env });
  expect(stdout.match(/^FAIL.*/gm)).toEqual([
    expect.stringContaining("SOLIDGATE_SECRET_KEY again"),
    expect.stringContaining("SOLIDGATE_SECRET_KEY_APP again"),
  ]);
});
