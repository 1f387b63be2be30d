import { WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { startRig } from "../support/bot.ts";
import { DAY, found, textOf } from "../support/world.ts";

export const LEDGER = { FRAUDLIST_ORDERS: "90d", FRAUDLIST_ORDERS_SECRET: "a secret of thirty-two characters" };

let made = 0;

/** A paid order of that many days ago. `who` gives its email, card and customer id. */
export function orderBy(who, days, { card = `card-${who}`, ...more } = {}) {
  const createdAt = Math.floor((Date.now() - days * DAY) / 1000) * 1000;
  return {
    ...{ id: `ord_${++made}`, status: "settle_ok", amount: 1999, currency: "USD", createdAt, updatedAt: createdAt },
    ...{ email: `${who}@example.com`, customerId: `cus_${who}`, cards: [{ id: card, bin: "400000" }] },
    ...more,
  };
}

export const DECLINED = { status: "auth_failed", declined: true, declineCode: "4.09" };
export const loyal = (who, more) => [80, 60, 40, 20, 2].map((days) => orderBy(who, days, more));
export const sharing = (ip, days = 3) => ["ada", "bo", "cy"].map((who) => orderBy(who, days, { ip }));
export const reported = (kind, { id, salesChannel }, more) => ({
  kind,
  id: ++made,
  orderId: id,
  salesChannel,
  ...more,
});

/** A bot whose ledger has been filled with these orders and signals. */
export async function startLedger({ orders = [], signals = [], env, filled = true, ...options } = {}) {
  const prepare = async (world) => {
    for (const order of orders) world.gateway.addOrder(order);
    for (const signal of signals) world.gateway.report(signal);
    await options.prepare?.(world);
  };
  const rig = await startRig({ ...options, prepare, env: { ...WEBHOOK_ENV, ...LEDGER, ...env } });
  const { store, gateway, bots, operator, clock } = rig;
  const { db } = store.session;
  const isFilled = async (days = 90) => {
    const reads = await db.selectFrom("ledgerReads").selectAll().execute();
    return reads.length > 0 && reads.every(({ readFrom }) => readFrom <= clock.now() - days * DAY);
  };
  if (filled) await found(isFilled);
  let sent = 0;

  return {
    ...rig,
    filled: (days) => found(() => isFilled(days)),
    tries: () => db.selectFrom("ledgerTries").selectAll().orderBy("at").execute(),
    /** To each replica in turn. */
    send: (order) => gateway.sendOrderWebhook(bots[sent++ % bots.length].port, order),
    lookup: async (text, person = operator) => textOf(await person.ask(`/lookup ${text}`, /📊/)),
  };
}
