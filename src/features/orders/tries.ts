// An order comes by webhook and in reports, many times and in any order. This decides, with no I/O, what is kept of it.

import type { OrderOutcome } from "../../core/domain/evidence.ts";
import type { Field, OrderHost, OrderUpdate } from "../../solidgate/index.ts";

export const LEDGER_FIELDS = ["email", "ip", "customer", "card"] as const satisfies readonly Field[];
export type LedgerField = (typeof LEDGER_FIELDS)[number];

/** An order only ever moves to the right. The positions are stored. */
export const OUTCOMES = ["open", "expired", "declined", "paid", "refunded"] as const satisfies readonly OrderOutcome[];

/** A value as the ledger knows it. */
export interface Digest {
  field: LedgerField;
  digest: number;
}

/** One card that an order tried, or the order itself where it has no card. Its values are digests. */
export interface Try extends Record<LedgerField, number | null> {
  /** The digest of the order's sales channel and id. */
  order: number;
  /** 0 for the last card, which decided the order. Those before it were declined. */
  position: number;
  salesChannel: string;
  sealedId: string;
  host: OrderHost;
  /** When the card was last tried. */
  at: number;
  /** No delivery has given a time yet, and `at` is when the first one came. */
  isUndated: boolean;
  outcome: OrderOutcome;
  declineCode: string | null;
  /** The merchant made the charge, with no customer present. */
  isBilling: boolean;
  amount: number | null;
  currency: string | null;
  bin: string | null;
  country: string | null;
}

/** An order's tries, the deciding one first. */
export type Tries = [Try, ...Try[]];

type Sighting = Pick<Try, "at" | "isUndated" | "card" | "bin" | "country">;

const OUTCOME_OF_STATUS = new Map<string | null, OrderOutcome>([
  ...["auth_failed", "declined"].map((status) => [status, "declined"] as const),
  ...["auth_ok", "settle_ok", "partial_settled", "settle_pending", "approved"].map(
    (status) => [status, "paid"] as const,
  ),
  ...["refunded", "void_ok"].map((status) => [status, "refunded"] as const),
]);
const EXPIRED_CODE = "0.02";
const BILLING = ["recurring", "retry", "installment", "rebill"];
/** These follow a payment, maybe by months, so their times are not the order's. */
const AFTER_THE_PAYMENT = ["settle", "void", "refund"];

/** What one delivery says of an order. `digestOf` gives null for a text that is no value. */
export function triesOf(
  update: OrderUpdate,
  identity: Pick<Try, "order" | "salesChannel" | "sealedId">,
  digestOf: (field: LedgerField, text: string | null | undefined) => number | null,
  now: number,
): Tries {
  const timeOf = (date: Date | null): number => Math.min(date?.getTime() ?? now, now);
  const order: Try = {
    order: identity.order,
    position: 0,
    salesChannel: identity.salesChannel,
    sealedId: identity.sealedId,
    host: update.method === "apm" ? "gate" : "pay",
    at: timeOf(update.createdAt),
    isUndated: update.createdAt === null,
    outcome: update.declineCode === EXPIRED_CODE ? "expired" : (OUTCOME_OF_STATUS.get(update.status) ?? "open"),
    declineCode: update.declineCode,
    isBilling: BILLING.includes(update.paymentType ?? ""),
    amount: Number.isSafeInteger(update.amount) ? update.amount : null,
    currency: ifShaped(update.currency?.toUpperCase(), /^[A-Z]{3}$/),
    email: digestOf("email", update.email),
    ip: digestOf("ip", update.ip),
    customer: digestOf("customer", update.customerId),
    card: null,
    bin: null,
    country: null,
  };
  const transactions = update.transactions.toReversed().map(({ createdAt, operation, card }): Sighting => {
    const date = (AFTER_THE_PAYMENT.includes(operation ?? "") ? null : createdAt) ?? update.createdAt;
    return {
      at: timeOf(date),
      isUndated: date === null,
      card: digestOf("card", card?.id),
      bin: ifShaped(card?.bin, /^\d{6,8}$/),
      country: ifShaped(card?.country?.toUpperCase(), /^[A-Z]{2,3}$/),
    };
  });
  return byCard(order, [...transactions, order]);
}

/** All that two accounts of one order say. A repeat adds nothing, and an earlier state never turns it back. */
export function merged(known: Tries, seen: Tries): Tries {
  const rank = ([{ outcome }]: Tries): number => OUTCOMES.indexOf(outcome);
  const isLater =
    rank(seen) === rank(known) ? !seen[0].isUndated && seen[0].at > known[0].at : rank(seen) > rank(known);
  const [later, earlier] = isLater ? [seen, known] : [known, seen];
  const [[a], [b]] = [later, earlier];
  const order: Try = {
    ...a,
    declineCode: a.declineCode ?? (a.outcome === b.outcome ? b.declineCode : null),
    isBilling: a.isBilling || b.isBilling,
    amount: a.amount ?? b.amount,
    currency: a.currency ?? b.currency,
    email: a.email ?? b.email,
    ip: a.ip ?? b.ip,
    customer: a.customer ?? b.customer,
  };
  const tries = byCard(order, [...later, ...earlier]);
  // A card has been erased, and this account lacks it. Without it, one that failed could pass for the one that paid.
  return tries.length < known.length ? known : tries;
}

/** The order's facts with each card that was sighted, newest first. Of two in one second, the first sighted is newer. */
function byCard(order: Try, sightings: readonly Sighting[]): Tries {
  const newestFirst = sightings.toSorted(
    // Of those that are dated by their arrival, the earliest is nearest the truth.
    (a, b) => Number(a.isUndated) - Number(b.isUndated) || (a.isUndated ? a.at - b.at : b.at - a.at),
  );
  const cards = new Set(newestFirst.flatMap(({ card }) => card ?? []));
  const tryOf = (card: number | null, position: number): Try => {
    const own = newestFirst.filter((each) => each.card === card);
    // A card that has no time of its own, as on a refund, takes the order's.
    const { at, isUndated } = (card !== null && own.find((each) => !each.isUndated)) || (newestFirst[0] ?? order);
    const bin = own.find((each) => each.bin)?.bin ?? null;
    const country = own.find((each) => each.country)?.country ?? null;
    const tried = { ...order, position, at, isUndated, card, bin, country };
    return position === 0 ? tried : { ...tried, outcome: "declined", declineCode: null };
  };
  const [last = null, ...others] = cards;
  return [tryOf(last, 0), ...others.map((card, index) => tryOf(card, index + 1))];
}

/** The tries without the values that were erased after them. `erasedAt` goes by digest. */
export function withoutErased([first, ...others]: Tries, erasedAt: ReadonlyMap<number, number>): Tries {
  const cleared = (each: Try): Try => {
    const erased = LEDGER_FIELDS.filter(
      (field) =>
        (erasedAt.get(each[field] ?? -1) ?? -1) >= each.at || (each.isUndated && erasedAt.has(each[field] ?? -1)),
    );
    return { ...each, ...Object.fromEntries(erased.map((field) => [field, null])) };
  };
  return erasedAt.size === 0 ? [first, ...others] : [cleared(first), ...others.map(cleared)];
}

/** The gateway's free text is never stored. */
function ifShaped(text: string | null | undefined, shape: RegExp): string | null {
  return text && shape.test(text) ? text : null;
}
