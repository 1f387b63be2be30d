import { describe, expect, test } from "vitest";
import { orderBy, sharing } from "../orders/support.ts";
import { DATABASES } from "../support/databases.ts";
import { pass } from "../support/time.ts";
import { buttonsOf, DAY, found, HOUR, MINUTE, textOf } from "../support/world.ts";
import { IP, OTHER_IP, PAID, startAttacks, tries } from "./support.ts";

describe.each(DATABASES)("on %s", (database) => {
  const replicas = database === "postgres" ? 2 : 1;

  test("an attack is one message from its alarm to its totals, through a block and a restart", async () => {
    // Two earlier days' traffic around this time, at 20 orders an hour of which a tenth are declined.
    const usual = Array.from({ length: 120 }, (_, n) =>
      orderBy(`usual${n}`, (n < 60 ? 1 : 2) + (20 - (n % 60)) / 480, n % 10 === 0 ? { status: "auth_failed" } : {}),
    );
    const rig = await startAttacks({ database, replicas, orders: usual });
    const { operator, gateway, slack } = rig;
    await rig.attack(tries(19));
    const [paid] = await rig.attack(tries(1, { ip: IP, ...PAID }));

    const message = await rig.alarm(
      /20 tries with 20 cards, 95% declined.*203\.0\.113\.7 IP address · 20 tries, 100%/s,
    );
    expect(message.text).toContain("<!subteam^S0LEADS>");
    expect(textOf(message)).toMatch(/20 tries an hour, 10% declined.*1 paid.*19 declined.*BIN 400000 \(100%\)/s);
    expect(message.blocks.map(({ type }) => type)).toContain("data_visualization");
    await rig.reply(message, new RegExp(`1 order of the attack paid.*${paid.id} · 1.00 USD`, "s"));

    expect(await rig.ticked(message)).toEqual([IP]);
    expect(operator.modal.title.text).toBe("Block an attack");
    expect(textOf(operator.modal)).not.toContain("shared by");
    await operator.submit();
    await rig.alarm(/Blocked\s+203\.0\.113\.7.*Blocks cover most of it/s);
    const [{ expiresAt, description }] = gateway.entries({ list: "reject" });
    expect(Math.round((expiresAt - Date.now()) / HOUR)).toBe(24);
    expect(description).toMatch(/^Card testing that began /);

    await rig.restart();
    await pass(1_500);
    await rig.attack(tries(6, { ip: IP, declineCode: "4.09" }));
    await rig.reply(message, /6 tries since their block, and none got through/);
    await rig.attack(tries(12, { ip: OTHER_IP }));
    await rig.reply(message, /1 new source since the block.*198\.51\.100\.9/s);
    await rig.attack(tries(1, { ip: IP, ...PAID }));
    await rig.reply(message, /still get through: 1 paid/);

    rig.advance(15 * MINUTE);
    await rig.reply(message, /stopped.*39 tries with 39 cards, 95% declined, 2 orders paid/);
    await rig.settled();
    expect(textOf(slack.thread(message).at(-1))).toContain("stopped");
    expect(slack.thread(message).filter((each) => textOf(each).includes(`${paid.id} `))).toHaveLength(1);
    expect(rig.alarms()).toEqual([message]);
    expect(buttonsOf(message)).toEqual(["Block…"]);
    expect(await rig.ticked(message)).toEqual([OTHER_IP]);
    await operator.closeModal();

    await operator.openHome();
    await operator.seesHome(/card testing has stopped.*39 tries/);
    await operator.ask("/fraudlist history", /Attack stopped.*39 tries.*Attack raised/s);

    // What it has told of raises nothing again, but the same address can begin another.
    await rig.restart();
    await rig.attack(tries(2));
    await pass(2_500);
    expect(rig.alarms()).toHaveLength(1);
    await rig.attack(tries(12));
    expect(await rig.alarm(/Suspected card testing.* · 14 tries/)).not.toBe(message);
  });
});

test("an erased source leaves the attack's records and its message", async () => {
  const rig = await startAttacks({ env: { FRAUDLIST_APPROVAL_FOR: "none" } });
  await rig.attack(tries(12));
  const message = await rig.alarm(/203\.0\.113\.7/);
  await rig.operator.type(`/fraudlist erase ${IP}`);
  await found(async () => (await rig.events()).some(({ type }) => type === "erased"));
  rig.advance(2 * MINUTE);
  await rig.alarm(/No list can stop it/);
  expect(await rig.store.session.db.selectFrom("attackSources").selectAll().execute()).toEqual([]);
  expect(textOf(message)).not.toContain(IP);
});

test("a victim's email, a shared address and a protected one are never ticked", async () => {
  const [victim, office, guarded] = ["victim@example.com", "192.0.2.10", "192.0.2.77"];
  const orders = [orderBy("victim", 3), ...sharing(office)];
  const rig = await startAttacks({ orders, env: { FRAUDLIST_PROTECTED: guarded } });
  await rig.attack(tries(60, (n) => ({ email: victim, ip: [IP, IP, OTHER_IP, OTHER_IP, office, guarded][n % 6] })));
  const message = await rig.alarm(/60 tries with.*Block has 2 values/s);
  expect(textOf(message)).toMatch(/victim@example.com email[^\n]*not ticked: it paid before the attack/);
  expect(textOf(message)).toMatch(/192.0.2.10 IP[^\n]*not ticked: good customers share it/);
  expect((await rig.ticked(message)).sort()).toEqual([OTHER_IP, IP]);
});

test("no more values are ticked than one person may block", async () => {
  const rig = await startAttacks({ env: { FRAUDLIST_BULK_THRESHOLD: "3" } });
  await rig.attack(tries(48, (n) => ({ ip: `203.0.113.${10 + (n % 4)}` })));
  expect(await rig.ticked(await rig.alarm(/48 tries with.*Block has/s))).toHaveLength(3);
  await rig.operator.submit();
  await found(() => rig.values("reject").length === 3);
});

test("a spread attack says that no list can stop it, and what its tries share", async () => {
  const rig = await startAttacks();
  await rig.attack(tries(60, (n) => ({ ip: `198.51.100.${n + 1}` })));
  const message = await rig.alarm(
    /60 tries.*No list can stop it.*BIN 400000 \(100%\) · amount 1.00 USD \(100%\) · cards from USA/s,
  );
  expect(buttonsOf(message)).toEqual(["Dismiss"]);
});

test("Dismiss is for operators, and silences that attack and no other", async () => {
  const rig = await startAttacks();
  await rig.attack(tries(12));
  const message = await rig.alarm(/Block has/);
  await rig.viewer.answerTo(() => rig.viewer.click(message, "Dismiss"));
  expect(buttonsOf(message)).toContain("Dismiss");
  await rig.operator.click(message, "Dismiss");
  await rig.alarm(/dismissed by <@U0OPERATOR>/);

  await rig.attack([...tries(1, { ip: IP, ...PAID }), ...tries(12)]);
  await rig.alarm(/dismissed.*25 tries/);
  await rig.attack(tries(12, { ip: OTHER_IP }));
  expect(await rig.alarm(/198\.51\.100\.9/)).not.toBe(message);
  rig.advance(15 * MINUTE);
  await rig.alarm(/stopped.*dismissed/);
  await rig.settled();
  expect(rig.slack.thread(message)).toEqual([]);
});

test("a billing run, an outage, one customer's retries, a backlog and the first fill raise nothing", async () => {
  const earlier = (ms) => ({ createdAt: Date.now() - ms, updatedAt: Date.now() - ms });
  const rig = await startAttacks({ orders: tries(30, { ip: "192.0.2.1", ...earlier(HOUR) }) });
  await rig.attack([
    ...tries(30, { ip: "192.0.2.2", paymentType: "recurring" }),
    ...tries(30, { ip: "192.0.2.3", email: "stubborn@example.com", cards: [{ id: "own-card" }] }),
    ...tries(60, (n) => ({ ip: n % 2 ? "192.0.2.4" : `198.51.100.${n + 1}`, declineCode: "0.01" })),
    ...tries(30, { ip: "192.0.2.5", ...earlier(DAY) }),
  ]);
  await pass(3_000);
  await rig.restart();
  // The bot has looked at all of those by the time that it tells of this.
  await rig.attack(tries(12));
  await rig.alarm(/12 tries with/);
  expect(await rig.store.session.db.selectFrom("attackOrders").selectAll().execute()).toHaveLength(12);
});

test("with reports alone it says how late it is, and has stopped only once they cover the quiet", async () => {
  const rig = await startAttacks({ env: { FRAUDLIST_ORDERS_POLL: "2s" } });
  const at = Date.now() - 62 * MINUTE;
  for (const order of tries(15, { ip: IP, createdAt: at, updatedAt: at })) rig.gateway.addOrder(order);
  const message = await rig.alarm(/15 tries.*This is 60 minutes late.*Block has/s);
  rig.advance(10 * MINUTE);
  await pass(8_000);
  expect(textOf(message)).toContain("Suspected");
  rig.advance(4 * MINUTE);
  await rig.reply(message, /stopped/);
});

test("the alarm does not wait for Solidgate, and its sources follow", async () => {
  const rig = await startAttacks({ env: { FRAUDLIST_MASK_FOR: "channels" } });
  const mend = rig.gateway.fail({ times: Infinity, fault: { kind: "status", status: 503 } });
  await rig.attack(tries(12));
  const message = await rig.alarm(/12 tries.*Not all of its sources could be read/s);
  mend();
  await pass(10_000);
  await rig.alarm(/Block has 1 value/);
  expect(JSON.stringify(message)).not.toContain(IP);
  await rig.operator.answerTo(() => rig.operator.click(message, "Show"), IP);
});

test("FRAUDLIST_ATTACK_QUIET=off raises no alarm", async () => {
  const rig = await startAttacks({ env: { FRAUDLIST_ATTACK_QUIET: "off" } });
  await rig.attack(tries(20));
  await pass(5_000);
  expect(rig.alarms()).toEqual([]);
  await rig.restart({ FRAUDLIST_ATTACK_QUIET: "15min" });
  await rig.alarm(/20 tries/);
});
