// One order in each of the shapes in which Solidgate tells of it.
import { createHash } from "node:crypto";
import { v1Time } from "./protocol.ts";
import { MAIN } from "./sales-channels.ts";
import type { NewOrder, NewTry } from "./types.ts";

export type DatedOrder = NewOrder & Required<Pick<NewOrder, "createdAt" | "updatedAt">>;

interface Transaction {
  id: string;
  card?: object;
  [detail: string]: unknown;
}

const NO_CARD = { card_id: null, card_holder: null, bin: null, brand: null, country: null, number: null };

/** Every reusable token that the order's status and webhooks hold: its own, and then one for each try at a card. */
export function tokensOf(order: NewOrder): string[] {
  return Array.from({ length: 1 + (order.cards?.length ?? 0) }, (_, index) => tokenOf(order, index));
}

/** The reply to `status`. A card order has no time of its own there: only its transactions have. */
export function statusReply(order: DatedOrder): object {
  const token = tokenOf(order, 0);
  const error = errorOf(order);
  if (order.method !== undefined)
    return { order: { ...summaryOf(order), ...timesOf(order), token }, transactions: [paymentOf(order)], error };
  const transactions = transactionsOf(order, (index) => ({ card_token: { token: tokenOf(order, index + 1) } }));
  return {
    order: summaryOf(order),
    transaction: transactions.at(-1),
    transactions: order.transactionsAs === "array" ? transactions : byId(transactions),
    pay_form: { token },
    error,
  };
}

/** As the reply to `status`, except that an array of transactions has no cards. */
export function orderWebhook(order: DatedOrder): { type: string; payload: object } {
  if (order.method !== undefined) return { type: "alt_gate.order.updated", payload: statusReply(order) };
  const withoutCards = order.transactionsAs === "array" && {
    transactions: transactionsOf(order).map(({ card: _, ...transaction }) => transaction),
  };
  return { type: "card_gate.order.updated", payload: { ...statusReply(order), ...withoutCards } };
}

/** It has no token, but it has the customer's name and the merchant's free text. */
export function orderRow(order: DatedOrder): object {
  const row = { ...summaryOf(order), ...timesOf(order), error_code: errorOf(order)?.code ?? null };
  if (order.method !== undefined) return row;
  const transactions = transactionsOf(order);
  return Object.assign(row, {
    customer_first_name: "Firstname",
    customer_last_name: "Lastname",
    order_metadata: { note: "The merchant's own words" },
    transactions: order.transactionsAs === "map" ? byId(transactions) : transactions,
  });
}

function summaryOf(order: NewOrder): object {
  return {
    order_id: order.id,
    method: order.method,
    status: order.status,
    amount: order.amount,
    currency: order.currency,
    customer_email: order.email,
    ip_address: order.ip,
    customer_account_id: order.customerId,
    payment_type: order.paymentType,
  };
}

function timesOf({ createdAt, updatedAt }: DatedOrder): object {
  return { created_at: v1Time(createdAt), updated_at: v1Time(updatedAt) };
}

function transactionsOf(order: DatedOrder, tokenFor?: (index: number) => object): Transaction[] {
  const { id, amount, currency, cards = [] } = order;
  const updatedAt = v1Time(order.updatedAt);
  const tries = cards.map((card, index): Transaction => {
    const [hasFailed, token] = [card.failed ?? isDeclined(order), tokenFor?.(index)];
    const createdAt = v1Time(card.at ?? order.createdAt);
    const isLast = index === cards.length - 1;
    return {
      id: `${id}-try-${index}`,
      created_at: createdAt,
      updated_at: isLast && updatedAt > createdAt ? updatedAt : createdAt,
      operation: "auth",
      status: hasFailed ? "fail" : order.status === "processing" ? "processing" : "success",
      amount,
      currency,
      card: { ...cardOf(card), ...token },
      error: hasFailed ? errorOf(order) : undefined,
      ...token,
    };
  });
  if (order.status !== "refunded") return tries;
  const refund = { id: `${id}-refund`, created_at: updatedAt, updated_at: updatedAt, operation: "refund" };
  return [...tries, { ...refund, status: "success", amount, currency, card: NO_CARD }];
}

function cardOf({ id, holder, brand, lastFour, bin, country }: NewTry): object {
  const number = lastFour && `${bin ?? "400000"}XXXXXX${lastFour}`;
  return { card_id: id, card_holder: holder, brand, number, bin, country };
}

function paymentOf(order: DatedOrder): object {
  return { type: "pay", status: isDeclined(order) ? "fail" : "success", created_at: v1Time(order.createdAt) };
}

function isDeclined({ declined, status }: NewOrder): boolean {
  return declined ?? (status === "auth_failed" || status === "declined");
}

function errorOf({
  errorCode,
  declined,
  declineCode = "3.02",
}: NewOrder): { code: string; messages: string[] } | undefined {
  const code = errorCode ?? (declined ? declineCode : undefined);
  return code === undefined ? undefined : { code, messages: ["Declined"] };
}

function byId(transactions: Transaction[]): object {
  return Object.fromEntries(transactions.map((each) => [each.id, each]));
}

function tokenOf({ salesChannel = MAIN, id }: NewOrder, index: number): string {
  return createHash("sha256").update(`${salesChannel} ${id} ${index}`).digest("hex");
}
