// The demo's Solidgate account, and files to import into it.
import type { DemoPageOptions } from "../page-server/index.ts";
import type { SolidgateSandbox } from "../solidgate/index.ts";
import type { WireField } from "../solidgate/types.ts";

const DAY_MS = 86_400_000;

type Sample = [field: WireField, value: string, description: string, daysOld: number, daysLeft?: number];

const BLOCKED: Sample[] = [
  ["customer_email", "refund.loop@example.com", "Three refunds claimed on one delivery", 41],
  ["customer_email", "promo.farm+7@example.net", "Trial abuse, 19 accounts", 12, 78],
  ["ip_address", "203.0.113.24", "Card testing, 300 attempts in an hour", 5, 2],
  ["card_id", "3f2b8c1e-6d4a-4f0b-9a57-c2e81d7b5a90", "Reported stolen by the issuer", 23],
  ["customer_id", "cust_48113", "Account takeover", 9, 21],
  ["customer_email", "chargeback.4417@example.org", "Two lost disputes", 63],
  ["ip_address", "198.51.100.77", "Proxy exit used in a BIN attack", 2, 28],
  ["cardholder", "TEST CARDHOLDER", "Name used by a testing script", 30],
  ["customer_email", "reship@example.com", "Reshipping address", 17, 163],
  ["customer_email", "gift.cards@example.net", "Gift cards bought with stolen cards", 8],
  ["ip_address", "192.0.2.140", "Credential stuffing", 1, 6],
  ["customer_email", "old.case@example.com", "Velocity rule", 45, -15],
];

const ALLOWED: Sample[] = [
  ["customer_email", "loyal@example.org", "Travels often; verified by support", 90],
  ["ip_address", "192.0.2.10", "Office network", 200],
];

export const LIST_ROLES = { FRAUDLIST_BLOCK_LISTS: "Chargeback emails" };

export function stockAccount(solidgate: SolidgateSandbox, now: number): void {
  const stock = (list: string, samples: Sample[]): void => {
    for (const [field, value, description, daysOld, daysLeft] of samples) {
      const times = {
        createdAt: now - daysOld * DAY_MS,
        expiresAt: daysLeft === undefined ? null : now + daysLeft * DAY_MS,
      };
      solidgate.addEntry({ list, field, value, description, ...times, createdBy: "risk@example.com" });
    }
  };
  stock("reject", BLOCKED);
  stock("pass", ALLOWED);
  stock(solidgate.addList({ name: "Chargeback emails", field: "customer_email" }).id, [
    ["customer_email", "never.arrived@example.com", "Disputed four delivered orders", 27],
  ]);
  stock(solidgate.addList({ name: "Watch list", field: "ip_address" }).id, [
    ["ip_address", "198.51.100.200", "Hosting provider; review by hand", 14],
  ]);

  solidgate.addOrder({
    ...{ id: "ord_1001", status: "settle_ok", amount: 12_900, currency: "EUR" },
    ...{ email: "refund.loop@example.com", ip: "2001:db8::7", customerId: "cust_20977" },
    cards: [{ id: "9b1c4e72-0a3d-4c88-b6f5-7e2d90a1c3f4", holder: "SAMPLE BUYER", brand: "VISA", lastFour: "4417" }],
  });
  solidgate.addOrder({
    ...{ id: "ord_1002", status: "auth_failed", amount: 100, currency: "USD", declined: true },
    ...{ email: "burst.buyer@example.net", ip: "203.0.113.99", customerId: "cust_77310" },
    cards: [{ id: "d04a7f19-52be-4e63-8c0d-1f6b3a9e7c25", holder: "John Snow", brand: "MASTERCARD", lastFour: "0921" }],
  });
  solidgate.addOrder({
    ...{ id: "ord_1003", method: "paypal-vault", status: "approved", amount: 1_899_000, currency: "HUF" },
    ...{ email: "never.arrived@example.com", ip: "198.51.100.200", customerId: "cust_61542" },
  });
}

const numbered = (count: number, line: (number: number) => string): string[] =>
  Array.from({ length: count }, (_, index) => line(index + 1));

export const SAMPLE_FILES: DemoPageOptions["samples"] = Object.entries({
  "chargebacks.csv": [
    "Customer E-mail;IP;Expires;Reason",
    "late.claim@example.com;198.51.100.31;90d;Lost dispute",
    "Friendly.Fraud@example.org;;;Disputed a renewal twice",
    "refund.loop@example.com;;;Already on the list",
    "late.claim@example.com;;90d;Listed twice in this file",
    "missing-domain@;;;Not an address",
  ],
  "bot-signups.txt": [
    "# Enough to need approval, and to watch the progress bar",
    ...numbered(6_000, (n) => `signup${n}@example.net`),
  ],
}).map(([name, lines]) => ({ name, content: Buffer.from(`${lines.join("\n")}\n`) }));
