import { setTimeout as sleep } from "node:timers/promises";
import { WEBHOOK_ENV } from "../../src/sandbox/solidgate/index.ts";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { startRig } from "../support/bot.ts";
import { found, textOf, WORK } from "../support/world.ts";

export const RULES = {
  FRAUDLIST_AUTO_BLOCK: "fraud_alert:email+card:180d,fraud_chargeback:email+card:180d,fraud_dispute:email:forever",
  FRAUDLIST_AUTO_BLOCK_AUTHOR: "rules@staff.example",
};

export const orderOf = (n, more) => ({
  ...{ id: `ord_${n}`, status: "settle_ok", amount: 1999, currency: "USD" },
  ...{
    email: `buyer${n}@example.com`,
    ip: "203.0.113.7",
    cards: [{ id: `card-${n}`, brand: "VISA", lastFour: "0001" }],
  },
  ...more,
});

export const signalOf = (kind, n, more) => ({ kind, id: n, orderId: `ord_${n}`, ...more });

/** A bot with signals on, in the channel WORK. It does not poll unless it is told to. */
export async function startSignals({ env, ...options } = {}) {
  const on = { ...WEBHOOK_ENV, FRAUDLIST_SIGNALS_CHANNEL: WORK, FRAUDLIST_SIGNALS_POLL: "off" };
  const rig = await startRig({ ...options, env: { ...on, ...env } });
  const { slack, gateway, bots, store } = rig;
  let sent = 0;
  const posts = () => slack.messages.filter(({ fromBot, visibleTo, threadTs }) => fromBot && !visibleTo && !threadTs);
  const messagesOf = (n) => posts().filter((each) => new RegExp(`· order ord_${n}\\b`).test(textOf(each)));
  const isIdle = async () => {
    const due = store.session.db.selectFrom("signalOrders").select("id").where("dueAt", "is not", null);
    const { count } = await store.changes.backlog(["received", "approved"]);
    return count + (await due.execute()).length + (await store.of(NoticeTable).count()) === 0;
  };
  return {
    ...rig,
    posts,
    messagesOf,
    /** To each replica in turn. */
    send: (signal, version) => gateway.sendWebhook(bots[sent++ % bots.length].port, signal, version),
    shown: (n, pattern = /./) =>
      found(
        () => messagesOf(n).find((each) => pattern.test(textOf(each))),
        () => posts().map(textOf),
      ),
    /** Twice, since work passes from one queue to another between the counts. */
    idle: () => found(async () => (await isIdle()) && (await sleep(50).then(isIdle))),
    /** Waits until each report has been read from start to end once more. */
    async polled() {
      const { length } = gateway.calls;
      const reads = (report) => gateway.calls.slice(length).filter(({ action }) => action === report).length;
      await found(() => ["fraud-alerts", "chargebacks", "paypal-disputes"].every((report) => reads(report) > 1));
    },
  };
}
