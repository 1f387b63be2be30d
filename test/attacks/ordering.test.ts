// News that comes late, or not at all, and what the bot may conclude meanwhile.
import { expect, test } from "vitest";
import { orderBy } from "../orders/support.ts";
import { pass } from "../support/time.ts";
import { found, MINUTE, textOf } from "../support/world.ts";
import { IP, OTHER_IP, PAID, RULE, startAttacks, tries } from "./support.ts";

const madeAt = (at) => ({ createdAt: at, updatedAt: at });

test("a paid order whose webhook comes after the end is listed, and the attack stays stopped", async () => {
  const rig = await startAttacks();
  const during = { ip: IP, ...madeAt(Date.now()) };
  const [declined] = await rig.attack(tries(12, during));
  const message = await rig.alarm(/12 tries.*Block has/s);
  rig.advance(16 * MINUTE);
  await rig.reply(message, /stopped/);

  const [late] = await rig.attack(tries(1, { ...during, ...PAID }));
  await rig.reply(message, new RegExp(`${late.id} .*stopped.*13 tries`, "s"));
  await rig.attack([{ ...declined, ...PAID }]);
  await rig.reply(message, new RegExp(`${declined.id} .*stopped.*2 orders paid`, "s"));
  expect((await rig.events()).filter(({ type }) => type === "attack_stopped")).toHaveLength(1);
});

test("one sales channel's webhooks do not end an attack that another's reports tell of", async () => {
  const rig = await startAttacks({ salesChannels: ["app"], env: { FRAUDLIST_ORDERS_POLL: "2s" } });
  await rig.attack([orderBy("ada", 0)]);
  for (const order of tries(15, { ip: IP, salesChannel: "app", ...madeAt(Date.now() - 62 * MINUTE) }))
    rig.gateway.addOrder(order);
  const message = await rig.alarm(/15 tries.*Block has/s);
  rig.advance(5 * MINUTE);
  await pass(8_000);
  expect(textOf(message)).toMatch(/Suspected.*6\d minutes late/s);
});

test("a busy merchant's attack has not stopped while no webhook comes at all", async () => {
  const usual = Array.from({ length: 500 }, (_, n) => orderBy(`usual${n}`, 1 + (n - 250) / 6_000));
  const rig = await startAttacks({ orders: usual });
  await rig.attack(tries(12));
  const message = await rig.alarm(/12 tries.*Block has/s);
  rig.advance(16 * MINUTE);
  await pass(8_000);
  expect(textOf(message)).toContain("Suspected");

  await rig.attack([orderBy("ada", 0, madeAt(rig.clock.now()))]);
  await rig.reply(message, /stopped/);
});

test("an attack that goes on while the bot is down keeps its message", async () => {
  const rig = await startAttacks();
  await rig.attack(tries(12));
  const message = await rig.alarm(/12 tries.*Block has/s);
  await rig.bots[0].stop();
  rig.advance(20 * MINUTE);
  await rig.restart();
  await pass(5_000);
  await rig.attack(tries(12));
  await rig.alarm(/24 tries/);
  expect(rig.alarms()).toEqual([message]);
  expect(rig.slack.thread(message)).toEqual([]);
});

test("the rule does not go by what the ledger knew of a source while it was filling", async () => {
  let mend = null;
  const prepare = ({ gateway }) => {
    mend = gateway.fail({ action: "card-orders", times: Infinity, fault: { kind: "status", status: 503 } });
  };
  const env = { ...RULE, FRAUDLIST_ORDERS_POLL: "2s" };
  const rig = await startAttacks({ env, orders: [orderBy("victim", 30)], filled: false, prepare });
  const asVictim = (n) => ({ ip: `198.51.100.${n + 1}`, customerId: "cus_victim" });
  await rig.attack(tries(12, asVictim));
  await rig.alarm(/Block has 1 value/);

  mend();
  await rig.filled();
  await rig.attack(tries(1, asVictim));
  await rig.alarm(/13 tries.*not ticked: it paid before the attack/s);
  await rig.settled();
  expect(rig.writes()).toEqual([]);
});

test("the thread tells of a new address after a block, though the script keeps its account", async () => {
  const rig = await startAttacks();
  await rig.attack(tries(12, { ip: IP, customerId: "cus_script" }));
  const message = await rig.alarm(/Block has/);
  await rig.operator.type(`/block ${IP} 24h`);
  await rig.alarm(/Blocks cover most of it/);

  await rig.attack(tries(12, { ip: OTHER_IP, customerId: "cus_script" }));
  await rig.reply(message, /1 new source since the block.*198\.51\.100\.9/s);
  await found(() => /Block has 1 value/.test(textOf(message)));
});
