// These schemas name all that is kept of a report's row or a webhook, and drop the rest. Only the ids are required: a
// report of fraud with an odd amount or date is still worth hearing of.
import { z } from "zod";
import type { Chargeback, FraudAlert, OrderEvent, PayPalDispute, PreventionAlert } from "./signal-types.ts";
import { informativeTime, wireId } from "./wire.ts";

const id = wireId.pipe(z.string().regex(/^[^\0]{1,255}$/));
const text = z
  .union([z.string(), z.number().transform(String)])
  .transform((given) => given.trim() || null)
  .catch(null);
/** v1 writes `init-refund` where v2 writes `INIT_REFUND`. */
const word = text.transform((given) => given?.toLowerCase().replaceAll("-", "_") ?? null);
const amount = z
  .union([z.number(), z.string().regex(/^\d+$/).transform(Number)])
  .nullable()
  .catch(null);
/** An hour may come with one digit. A day without a time stands for its last second. */
const time = text
  .transform((given) => given?.replace(/ (\d:)/, " 0$1").replace(/^[\d-]{10}$/, "$& 23:59:59"))
  .transform((given) => informativeTime.parse(given));

function dated(bySolidgate: Date | null, byIssuer: Date | null): Pick<OrderEvent, "createdAt" | "isDatedByIssuer"> {
  return bySolidgate === null && byIssuer ? { createdAt: byIssuer, isDatedByIssuer: true } : { createdAt: bySolidgate };
}

export const v1FraudAlert = z
  .object({
    id,
    order_id: id,
    fraud_type: text,
    card_scheme: text,
    reason_code_description: text,
    fraud_amount: amount,
    fraud_currency: text,
    fraud_report_day: time,
    fraud_report_date: time,
    created_at: time,
  })
  .transform(
    (wire): FraudAlert => ({
      kind: "fraud_alert",
      id: wire.id,
      orderId: wire.order_id,
      scheme: wire.card_scheme,
      code: wire.fraud_type,
      description: wire.reason_code_description,
      amount: wire.fraud_amount,
      currency: wire.fraud_currency,
      ...dated(wire.created_at, wire.fraud_report_date ?? wire.fraud_report_day),
    }),
  );

const inV2 = { id, merchant_order_id: id, amount, currency: text, reported_at: time, created_at: time };

export const v2FraudAlert = z.object({ ...inV2, card_scheme: text, reason_code: text }).transform(
  (wire): FraudAlert => ({
    kind: "fraud_alert",
    id: wire.id,
    orderId: wire.merchant_order_id,
    scheme: wire.card_scheme,
    code: wire.reason_code,
    description: null,
    amount: wire.amount,
    currency: wire.currency,
    ...dated(wire.created_at, wire.reported_at),
  }),
);

export const v1Chargeback = z
  .object({
    order: z.object({ order_id: id }),
    chargeback: z.object({
      id,
      type: word,
      status: word,
      reason_group: text,
      reason_code: text,
      reason_description: text,
      amount,
      currency: text,
      dispute_date: time,
      created_at: time,
    }),
  })
  .transform(
    ({ order, chargeback: wire }): Chargeback => ({
      kind: "chargeback",
      id: wire.id,
      orderId: order.order_id,
      stage: wire.type,
      status: wire.status,
      group: wire.reason_group,
      code: wire.reason_code,
      description: wire.reason_description,
      amount: wire.amount,
      currency: wire.currency,
      ...dated(wire.created_at, wire.dispute_date),
    }),
  );

export const v1Dispute = z
  .object({
    dispute_id: id,
    order_id: id,
    reason: word,
    status: word,
    dispute_life_cycle_stage: word,
    dispute_amount: amount,
    dispute_currency: text,
    dispute_create_time: time,
    dispute_update_time: time,
    created_at: time,
    updated_at: time,
  })
  .transform(
    (wire): PayPalDispute => ({
      kind: "dispute",
      id: wire.dispute_id,
      orderId: wire.order_id,
      stage: wire.dispute_life_cycle_stage,
      status: wire.status,
      reason: wire.reason,
      amount: wire.dispute_amount,
      currency: wire.dispute_currency,
      ...dated(wire.created_at, wire.dispute_create_time),
      updatedAt: wire.dispute_update_time ?? wire.updated_at,
    }),
  );

const prevention = { id, alert_type: word, outcome: word, amount, currency: text, created_at: time, updated_at: time };

function preventionAlert(
  wire: z.infer<z.ZodObject<typeof prevention>>,
  orderId: string,
  provider: string | null,
): PreventionAlert {
  return {
    kind: "prevention_alert",
    id: wire.id,
    orderId,
    provider,
    type: wire.alert_type,
    outcome: wire.outcome,
    amount: wire.amount,
    currency: wire.currency,
    createdAt: wire.created_at,
    updatedAt: wire.updated_at,
  };
}

export const v1PreventionAlert = z
  .object({ order: z.object({ id }), alert: z.object({ ...prevention, provider_name: word }) })
  .transform(({ order, alert }) => preventionAlert(alert, order.id, alert.provider_name));

export const v2PreventionAlert = z
  .object({ ...prevention, merchant_order_id: id, provider: word })
  .transform((wire) => preventionAlert(wire, wire.merchant_order_id, wire.provider));
