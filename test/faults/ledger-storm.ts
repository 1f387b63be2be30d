// Kills the built bot in the middle of its ledger's first fill, while reports fail and order webhooks come twice and out
// of order. Then it holds the ledger against the orders that the stand-in has.
import { setTimeout as sleep } from "node:timers/promises";
import { LedgerKeys } from "../../src/features/orders/keys.ts";
import { OUTCOMES } from "../../src/features/orders/tries.ts";
import { WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { DECLINED, LEDGER, orderBy, reported } from "../orders/support.ts";
import { openStore } from "../support/databases.ts";
import { DAY, found, HOUR } from "../support/world.ts";
import { startChaos } from "./storm.ts";

const WINDOW_DAYS = 20;
const ENV = { ...WEBHOOK_ENV, ...LEDGER, FRAUDLIST_ORDERS: `${WINDOW_DAYS}d`, FRAUDLIST_ORDERS_POLL: "2s" };
/** Enough for the fill to read one period in four pages. */
const ORDERS = { old: 2_000, new: 40 };
const OUTCOME_OF = { processing: "open", auth_failed: "declined", settle_ok: "paid", refunded: "refunded" };

/** The states that an order has been through. One in four is paid with a second card. */
function randomLife(random, n, daysAgo) {
  const order = orderBy(`buyer${n % 700}`, daysAgo);
  const failed = { id: `failed-${n}`, failed: true, at: order.createdAt - 5_000 };
  const paid = n % 4 === 0 ? { ...order, cards: [failed, ...order.cards] } : order;
  const before = { ...order, ...(n % 4 === 0 ? { ...DECLINED, cards: [failed] } : { status: "processing" }) };
  return [before, paid, { ...paid, status: "refunded" }].slice(0, random.pick([1, 2, 2, 3]));
}

export async function runLedgerStorm({ database, kills, seed }) {
  const chaos = await startChaos({ database, seed, env: ENV, isStarted: false });
  const { world, random, dice, tally, ports } = chaos;
  const { gateway } = world;
  const old = Array.from({ length: ORDERS.old }, (_, n) => randomLife(random, n, 0.1 + random.below(1_900) / 100));
  // The reports are too late for these, so a webhook that is lost stays lost.
  const recent = Array.from({ length: ORDERS.new }, (_, n) => randomLife(random, ORDERS.old + n, 0));
  gateway.switches.reportLagMs = HOUR;
  const orders = [...old, ...recent].map((life) => life.at(-1));
  const chargedBack = orders.filter((_, n) => n < ORDERS.old && n % 50 === 0);
  for (const order of orders) gateway.addOrder(order);
  for (const order of chargedBack) gateway.report(reported("chargeback", order, { createdAt: order.createdAt }));

  // A kill comes while a later page is being stored. The page after it never comes, so the period is half read.
  let [pagesLeft, onLastPage] = [Infinity, () => {}];
  const isLaterPage = ({ action, body }) => action === "card-orders" && body.next_page_iterator !== undefined;
  const isAfterTheLast = (call) => {
    if (isLaterPage(call) && --pagesLeft === 0) onLastPage();
    return isLaterPage(call) && pagesLeft < 0;
  };
  gateway.fail({ when: isAfterTheLast, times: Infinity, fault: { kind: "hang" } });

  const isUnlucky = ({ version }) => version === "reports" && dice.chance(0.1) && ++tally.gatewayFaults;
  gateway.fail({ when: isUnlucky, times: Infinity, fault: { kind: "drop" } });

  const waiting = [...recent, ...old.slice(0, ORDERS.new)].flatMap((life) => [...life, random.pick(life)]);
  const sending = [];
  async function deliver(order) {
    await sleep(dice.below(1_000));
    while ((await gateway.sendOrderWebhook(dice.pick(ports), order)) !== 200) await sleep(200);
  }
  const sendSome = (count) => {
    for (let n = 0; n < count && waiting.length > 0; n += 1)
      sending.push(deliver(waiting.splice(random.below(waiting.length), 1)[0]));
  };

  const store = await openStore(world.env.DATABASE_URL);
  const { db } = store.session;
  const rowsOf = (table) => db.selectFrom(table).selectAll().execute();
  const isFilled = async () =>
    (await rowsOf("ledgerReads")).every(({ readFrom }) => readFrom <= Date.now() - WINDOW_DAYS * DAY);
  let killsWhileFilling = 0;
  const share = Math.ceil(waiting.length / (kills + 1));
  for (let kill = 0; kill < kills; kill += 1) {
    pagesLeft = 1 + (kill % 2);
    const lastPage = new Promise((resolve) => (onLastPage = resolve));
    await chaos.startAll();
    sendSome(share);
    await lastPage;
    await sleep(dice.below(300));
    await chaos.killAll();
    if (!(await isFilled())) killsWhileFilling += 1;
    // As if the leases of the dead had run out.
    await db.updateTable("ledgerReads").set({ dueAt: 0 }).execute();
  }
  pagesLeft = Infinity;
  await chaos.startAll();
  sendSome(Infinity);
  await Promise.all(sending);
  await found(() => sleep(100).then(isFilled), undefined, 120_000);

  const [tries, marks] = [await rowsOf("ledgerTries"), await rowsOf("ledgerMarks")];
  return { ...tally, killsWhileFilling, webhooks: sending.length, faults: compare(orders, chargedBack, tries, marks) };
}

function compare(orders, chargedBack, tries, marks) {
  const keys = new LedgerKeys(LEDGER.FRAUDLIST_ORDERS_SECRET);
  const keyOf = ({ id }) => keys.ofOrder({ salesChannel: "main", id });
  const unclaimed = new Set(tries);
  const faults = { lost: [], doubled: [], turnedBack: [] };
  for (const order of orders) {
    const [key, email] = [keyOf(order), keys.ofValue({ field: "email", value: order.email })];
    for (const { id, failed } of order.cards) {
      const card = keys.ofValue({ field: "card", value: id });
      const row = tries.find((each) => each.orderKey === key && each.card === card && each.email === email);
      const outcome = failed ? "declined" : OUTCOME_OF[order.status];
      if (!unclaimed.delete(row)) faults.lost.push(`${order.id} with ${id}`);
      else if (OUTCOMES[row.outcome] !== outcome)
        faults.turnedBack.push(`${order.id} with ${id} is ${OUTCOMES[row.outcome]}, not ${outcome}`);
    }
  }
  for (const order of chargedBack)
    if (!marks.some(({ orderKey }) => orderKey === keyOf(order))) faults.lost.push(`the chargeback of ${order.id}`);
  return { ...faults, doubled: [...unclaimed] };
}
