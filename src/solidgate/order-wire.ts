// The reply holds reusable payment tokens. These schemas name all that is kept of it, and drop the rest.

import { z } from "zod";
import type { Order, OrderCard } from "./types.ts";
import { informativeTime, isDecline, optionalText, wireId } from "./wire.ts";

const optionalId = z.union([optionalText, wireId]);

const card = z
  .object({ card_id: optionalId, card_holder: optionalText, brand: optionalText, number: optionalText })
  .transform(
    (wire): OrderCard => ({
      id: wire.card_id,
      holder: wire.card_holder,
      brand: wire.brand,
      lastFour: wire.number?.match(/\d{4}$/)?.[0] ?? null,
    }),
  );

const errorCode = z
  .object({ code: z.string().regex(/^\d+\.\d+$/) })
  .transform(({ code }) => code)
  .nullable()
  .catch(null);

const transaction = z.object({ card: card.nullish(), created_at: informativeTime, error: errorCode }).nullish();

export const orderReply: z.ZodType<Order> = z
  .object({
    order: z.object({
      order_id: wireId,
      status: optionalText,
      amount: z.number().nullable().catch(null),
      currency: optionalText,
      customer_email: optionalText,
      ip_address: optionalText,
      customer_account_id: optionalId,
      created_at: informativeTime,
    }),
    error: errorCode,
    transaction,
    transactions: z.union([z.array(transaction), z.record(z.string(), transaction)]).nullish(),
  })
  .transform(({ order, error, transaction: latest, transactions }) => {
    const all = [...Object.values(transactions ?? {}), latest].flatMap((each) => each ?? []);
    const times = all.flatMap((each) => each.created_at ?? []);
    const code = error ?? all.findLast((each) => each.error)?.error ?? null;
    return {
      id: order.order_id,
      status: order.status,
      amount: order.amount,
      currency: order.currency,
      email: order.customer_email,
      ip: order.ip_address,
      customerId: order.customer_account_id,
      cards: distinct(all.flatMap((each) => each.card ?? [])),
      createdAt: order.created_at ?? times.toSorted((a, b) => a.getTime() - b.getTime())[0] ?? null,
      declineCode: isDecline(order.status) ? code : null,
    };
  });

/** Each transaction repeats its card, not always with every detail. */
function distinct(cards: OrderCard[]): OrderCard[] {
  const kept: OrderCard[] = [];
  for (const next of cards) {
    const same = kept.find((known) => isSameCard(known, next));
    if (same) {
      same.id ??= next.id;
      same.holder ??= next.holder;
      same.brand ??= next.brand;
      same.lastFour ??= next.lastFour;
    } else if (Object.values(next).some((detail) => detail !== null)) {
      kept.push(next);
    }
  }
  return kept;
}

function isSameCard(a: OrderCard, b: OrderCard): boolean {
  if (a.id !== null && b.id !== null) return a.id === b.id;
  const agree = (x: string | null, y: string | null): boolean => x === null || y === null || x === y;
  return a.lastFour === b.lastFour && agree(a.brand, b.brand) && agree(a.holder, b.holder);
}
