import { startLedger } from "../orders/support.ts";
import { found, textOf, WORK } from "../support/world.ts";

export const [IP, OTHER_IP] = ["203.0.113.7", "198.51.100.9"];
export const PAID = { status: "auth_ok", declined: false, declineCode: undefined };
export const RULE = {
  FRAUDLIST_AUTO_BLOCK: "card_testing:ip+customer:24h",
  FRAUDLIST_AUTO_BLOCK_AUTHOR: "rules@staff.example",
};

let made = 0;

/** Declined orders, each with a new card and email. `more` may be a function of the order's place among them. */
export function tries(length, more = { ip: IP }) {
  return Array.from({ length }, (_, index) => ({
    ...{
      id: `try_${++made}`,
      status: "auth_failed",
      declined: true,
      declineCode: "2.06",
      amount: 100,
      currency: "USD",
    },
    ...{ email: `tester${made}@example.net`, cards: [{ id: `stolen-${made}`, bin: "400000", country: "USA" }] },
    ...(typeof more === "function" ? more(index) : more),
  }));
}

/** A bot that watches for attacks, in the channel WORK. */
export async function startAttacks({ env, ...options } = {}) {
  const on = { FRAUDLIST_SIGNALS_CHANNEL: WORK, FRAUDLIST_SIGNALS_POLL: "off" };
  const rig = await startLedger({ ...options, env: { ...on, ...env } });
  const { slack, gateway, operator } = rig;
  const alarms = () =>
    slack.messages.filter(
      (each) => each.fromBot && !each.visibleTo && !each.threadTs && /card testing.* · \d+ tries/.test(textOf(each)),
    );
  return {
    ...rig,
    alarms,
    async attack(orders) {
      for (const order of orders) {
        gateway.addOrder(order);
        await rig.send(order);
      }
      return orders;
    },
    alarm: (pattern) =>
      found(
        () => alarms().findLast((each) => pattern.test(textOf(each))),
        () => slack.messages.map(textOf),
      ),
    /** Opens the form, and gives the values that are ticked in it. */
    async ticked(message) {
      await operator.click(message, "Block…");
      const { blocks } = await operator.seesModal(/Values to block/);
      return blocks.flatMap(({ element }) => element?.initial_options ?? []).map(({ text }) => text.text);
    },
  };
}
