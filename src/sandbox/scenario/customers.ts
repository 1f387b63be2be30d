// The demo's made-up customers, whose orders fill the ledger. They are the same at every start.
import { createHash } from "node:crypto";
import type { SuggestionGroup } from "../page-server/protocol.ts";
import type { NewOrder, SolidgateSandbox } from "../solidgate/index.ts";

const DAY_MS = 86_400_000;
const CHARGEBACK = "Send a chargeback";
const LONG_STANDING = "long.standing@example.org";
const TURNED_AWAY = "turned.away@example.com";
const OFFICE = "198.51.100.15";
/** On the block list for the last five days. */
const BLOCKED_ADDRESS = "203.0.113.24";

export const LEDGER_ON = {
  FRAUDLIST_ORDERS: "90d",
  FRAUDLIST_ORDERS_SECRET: "the sandbox's ledger has no real secret",
};

export const CUSTOMER_SUGGESTIONS: SuggestionGroup = {
  title: "The orders behind a value",
  items: [
    { text: `/lookup ${TURNED_AWAY}`, hint: "Why were they declined?" },
    { text: `/block ${LONG_STANDING} 30d`, hint: "A good customer" },
    { text: `/block ip ${OFFICE} 7d`, hint: "A shared office address" },
    { text: CHARGEBACK, hint: "Then press Related, to find the ring" },
  ],
};

/** A purchase by `email`. The card and the account are their own, unless others are named. */
interface Purchase extends Partial<Pick<NewOrder, "amount" | "ip" | "declineCode">> {
  email: string;
  daysAgo: number;
  card?: string;
  account?: string;
}

const times = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, n) => make(n));

/** The first shares a card with the second and third, and the third a customer id with the fourth. */
const RING: Purchase[] = [
  { email: "quick.deals@example.net", daysAgo: 16, card: "stolen 1", ip: "203.0.113.61" },
  { email: "quick.deals@example.net", daysAgo: 15, card: "stolen 2", ip: "203.0.113.61" },
  { email: "gadget.resale@example.com", daysAgo: 11, card: "stolen 1", ip: "203.0.113.61" },
  { email: "parcel.drop@example.org", daysAgo: 6, card: "stolen 2", ip: OFFICE, account: "taken over" },
  { email: "parcel.drop2@example.org", daysAgo: 2, card: "stolen 3", ip: "203.0.113.61", account: "taken over" },
].map((purchase) => ({ ...purchase, amount: 48_900 }));

const OTHERS: Purchase[] = [
  ...times(12, (week) => ({ email: LONG_STANDING, daysAgo: 3.2 + 7 * week, ip: "192.0.2.77" })),
  ...[52.4, 22.1].map((daysAgo) => ({ email: TURNED_AWAY, daysAgo, ip: "192.0.2.83" })),
  { email: TURNED_AWAY, daysAgo: 0.8, ip: BLOCKED_ADDRESS, declineCode: "4.09" },
  ...times(8, (n) => ({ email: `colleague${n + 1}@example.com`, daysAgo: 4.3 + 9 * n, ip: OFFICE })),
  ...times(60, (n) => ({
    email: `buyer${(n % 40) + 1}@example.com`,
    daysAgo: 0.2 + seeded(`day ${n}`, 8_800) / 100,
    ip: `2001:db8::${100 + (n % 40)}`,
    amount: 900 + 500 * seeded(`amount ${n}`, 20),
    ...(n % 12 === 0 && { declineCode: "3.02" }),
  })),
];

function digestOf(name: string): string {
  return createHash("sha256").update(name).digest("hex");
}

/** A number below `limit` that is always the same for that name. */
function seeded(name: string, limit: number): number {
  return Number.parseInt(digestOf(name).slice(0, 8), 16) % limit;
}

function orderOf(purchase: Purchase, id: string, now: number): NewOrder {
  const { email, daysAgo, card = email, account = email, amount = 1_999, ip, declineCode } = purchase;
  const cardId = digestOf(card).replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, "$1-$2-$3-$4-$5");
  return {
    ...{ id, email, ip, amount, currency: "EUR", createdAt: Math.floor(now - daysAgo * DAY_MS) },
    ...(declineCode ? { status: "auth_failed", declined: true, declineCode } : { status: "settle_ok" }),
    customerId: `cust_${10_000 + seeded(account, 90_000)}`,
    cards: [{ id: cardId, brand: "VISA", lastFour: String(1_000 + seeded(card, 9_000)) }],
  };
}

const orderId = (index: number): string => `ord_${5_001 + index}`;

export function stockCustomers(solidgate: SolidgateSandbox, now: number): void {
  for (const [index, purchase] of [...RING, ...OTHERS].entries())
    solidgate.addOrder(orderOf(purchase, orderId(index), now));
}

/** Each chargeback is on the next of the ring's orders, and goes to the bot on that port. */
export function customerHappenings(solidgate: SolidgateSandbox, botPort: number): Record<string, () => Promise<void>> {
  let sent = 0;
  return {
    async [CHARGEBACK]() {
      const index = sent++;
      const amount = RING[index]?.amount;
      if (amount === undefined) throw new Error("Each of the ring's orders has had its chargeback.");
      const chargeback = { kind: "chargeback", id: sent, orderId: orderId(index), amount, currency: "EUR" } as const;
      solidgate.report(chargeback);
      const status = await solidgate.sendWebhook(botPort, chargeback);
      if (status !== 200) throw new Error(`The bot did not take the webhook (status ${status}).`);
    },
  };
}
