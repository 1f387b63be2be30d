// A script that tries stolen cards from three addresses, with a new email for each.
import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { NewOrder, SolidgateSandbox } from "../solidgate/index.ts";

export const START_AN_ATTACK = "Start a card-testing attack";
/** So that the visitor sees an attack end. */
export const QUICK_QUIET = { FRAUDLIST_ATTACK_QUIET: "5s" };

const REASONS = ["2.06", "3.08", "2.06", "4.02", "2.09", "3.02", "2.06", "4.04"];
/** The script works up over these minutes before the click, so that the chart has something to show. */
const TRIES_IN_EARLIER_MINUTES = [3, 9, 22, 31, 38];
const EVERY_MS = 400;
const ONE_WORKS_IN = 37;
/** It gives up once so many tries have been turned away, or if nobody blocks it. */
const GIVES_UP = { afterRefused: 12, afterTries: 1_500 };

/** Twenty orders an hour at this time of day, a tenth of them declined: the usual with which an attack is compared. */
export function stockEverydayOrders(solidgate: SolidgateSandbox, now: number): void {
  for (let number = 0; number < 300; number += 1) {
    const [daysAgo, minutesLater] = [1 + Math.floor(number / 50), 3 * (number % 50) - 30];
    solidgate.addOrder({
      ...{ id: `ord_${80_000 + number}`, amount: 1_900 + 1_000 * (number % 7), currency: "EUR" },
      ...(number % 10 === 0 ? { status: "auth_failed", declined: true, declineCode: "3.02" } : { status: "settle_ok" }),
      ...{ email: `customer${number}@example.org`, cards: [{ id: randomUUID() }] },
      createdAt: now + (minutesLater - daysAgo * 24 * 60) * 60_000,
    });
  }
}

/** Each call starts an attack from new addresses, unless one is running. `stopping` ends it. */
export function cardTesting(solidgate: SolidgateSandbox, botPort: number, stopping: AbortSignal): () => Promise<void> {
  let [attacks, orders, isRunning] = [0, 0, false];

  /** Gives whether a list turned it away. */
  async function tryCard(createdAt: number): Promise<boolean> {
    const number = ++orders;
    const ip = `203.0.113.${100 + ((3 * attacks + ([0, 1, 0, 2, 0, 1][number % 6] ?? 0)) % 150)}`;
    const email = `shopper${7000 + number}@example.net`;
    const isRefused = solidgate.wouldDecline("ip_address", ip) || solidgate.wouldDecline("customer_email", email);
    const declineCode = isRefused ? "4.09" : REASONS[number % REASONS.length];
    const isPaid = !isRefused && number % ONE_WORKS_IN === 0;
    const order: NewOrder = {
      ...{ id: `ord_${90_000 + number}`, amount: 100, currency: "USD", createdAt, email, ip },
      ...(isPaid ? { status: "auth_ok" } : { status: "auth_failed", declined: true, declineCode }),
      cards: [{ id: randomUUID(), bin: "400000", country: "USA" }],
    };
    solidgate.addOrder(order);
    const status = await solidgate.sendOrderWebhook(botPort, order);
    if (status !== 200) throw new Error(`The bot did not take the webhook (status ${status}).`);
    return isRefused;
  }

  async function keepTrying(): Promise<void> {
    for (let [tries, refused] = [0, 0]; tries < GIVES_UP.afterTries && refused < GIVES_UP.afterRefused; tries += 1) {
      await sleep(EVERY_MS, undefined, { signal: stopping });
      refused = (await tryCard(Date.now())) ? refused + 1 : 0;
    }
  }

  return async () => {
    if (isRunning) throw new Error("An attack is running already. Press Block on its message.");
    [attacks, isRunning] = [attacks + 1, true];
    const start = Date.now() - TRIES_IN_EARLIER_MINUTES.length * 60_000;
    const times = TRIES_IN_EARLIER_MINUTES.flatMap((tries, minute) =>
      Array.from({ length: tries }, (_, index) => Math.round(start + (minute + index / tries) * 60_000)),
    );
    const earlier = Promise.all(times.map(tryCard));
    void earlier
      .then(keepTrying)
      .catch((error: unknown) => stopping.aborted || console.error("The attack has broken off.", error))
      .finally(() => {
        isRunning = false;
      });
    await earlier;
  };
}
