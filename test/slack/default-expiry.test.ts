import { expect, test } from "vitest";
import { readSettings } from "../../src/config.ts";
import { valuesOf } from "../../src/sandbox/slack/person/form.ts";
import { startRig } from "../support/bot.ts";
import { DAY, textOf } from "../support/world.ts";

const env = { FRAUDLIST_DEFAULT_EXPIRY: "ip:7d, card:1y", FRAUDLIST_APPROVAL_FOR: "none" };

async function daysOf({ gateway, clock, settled }, value) {
  await settled();
  const [{ expiresAt }] = gateway.entries({ value });
  return expiresAt && Math.round((expiresAt - clock.now()) / DAY);
}

test("a typed block without an expiry gets its field's default, and its message says so", async () => {
  const rig = await startRig({ env });
  const { operator, card } = rig;
  for (const [command, value, days] of [
    ["/block 203.0.113.1", "203.0.113.1", 7],
    ["/block 203.0.113.2 forever", "203.0.113.2", null],
    ["/block 203.0.113.3 2d", "203.0.113.3", 2],
    ["/allow 203.0.113.4", "203.0.113.4", null],
    ["/block a@example.com 203.0.113.5", "203.0.113.5", 7],
    ["/block b@example.com 203.0.113.6", "b@example.com", null],
  ]) {
    await operator.type(command);
    expect(await daysOf(rig, value), command).toBe(days);
  }
  expect(textOf(await card("203.0.113.1"))).toContain("the default was used: IP address 7 days");
  expect(rig.cards().filter((each) => textOf(each).includes("default"))).toHaveLength(3);
});

test("the block form starts with the default, but not over unknown words, and never gives it to an allow", async () => {
  const rig = await startRig({ env });
  const { operator } = rig;
  const open = async (command) => {
    await operator.closeModal();
    await operator.type(command);
    return valuesOf(await operator.seesModal()).Expiry;
  };
  expect(await open("/block 203.0.113.1 release after KYC")).toBe(null);
  expect(await open("/block email")).toBe("Never");
  expect(await open("/allow ip")).toBe("Never");
  expect(await open("/fraudlist import")).toBe("Never");

  expect(await open("/block ip")).toBe("7 days (default)");
  const refused = await operator.submit({ Value: "203.0.113.1", "List type": "Allow" });
  expect(refused.body.errors.expiry).toContain("only for blocks");
  await operator.submit({ "List type": "Block" });
  expect(await daysOf(rig, "203.0.113.1")).toBe(7);
  expect(textOf(await rig.card("203.0.113.1"))).toContain("default was used");

  for (const [value, answers, days] of [
    ["203.0.113.2", {}, 7],
    ["203.0.113.3", { Expiry: "Never" }, null],
    ["203.0.113.4", { "List type": "Allow" }, null],
    ["203.0.113.5", { "Date and time": Math.floor((Date.now() + 3 * DAY) / 1000) }, 3],
  ]) {
    expect(await open("/block")).toBe("Default: IP address 7 days, card id 1 year");
    await operator.submit({ Value: value, ...answers });
    expect(await daysOf(rig, value), value).toBe(days);
  }
});

test.each(["7d", "ip", "ip:1m", "phone:7d", "ip:7d,ip:1y"])("%j is refused as the setting", (setting) => {
  expect(() => readSettings({ FRAUDLIST_DEFAULT_EXPIRY: setting })).toThrow("FRAUDLIST_DEFAULT_EXPIRY must give");
});
