// One signal in each of the shapes in which Solidgate tells of it.
import { v1Time, v2Time } from "./protocol.ts";
import type { NewSignal } from "./types.ts";

const DAY_MS = 86_400_000;

interface Event {
  type: string;
  payload: object;
}

export function v1Webhook(signal: NewSignal, createdAt: number): Event {
  const { id, orderId, amount = 1999, currency = "USD" } = signal;
  const times = { created_at: v1Time(createdAt), updated_at: v1Time(signal.updatedAt ?? createdAt) };
  switch (signal.kind) {
    case "fraud_alert": {
      const { scheme = "VISA", code = "6" } = signal;
      const sum = { fraud_amount: amount, fraud_currency: currency };
      const payload = { id, order_id: orderId, fraud_type: code, card_scheme: scheme, ...sum, ...times };
      return { type: "card_gate.fraud_alert.received", payload };
    }
    case "chargeback": {
      const payload = { order: { order_id: orderId }, chargeback: chargebackOf(signal, createdAt) };
      return { type: "card_gate.chargeback.received", payload };
    }
    case "dispute": {
      const { stage = "INQUIRY", status = "OPEN", reason = "UNAUTHORISED" } = signal;
      const sum = { dispute_amount: amount, dispute_currency: currency };
      const state = { reason, status, dispute_life_cycle_stage: stage };
      const payload = { dispute_id: `PP-D-${id}`, order_id: orderId, ...state, ...sum, ...times };
      return { type: "alt_gate.paypal_dispute.received", payload };
    }
    case "prevention_alert": {
      const state = { provider_name: "ethoca", alert_type: "init-refund", outcome: signal.status ?? "reversed" };
      const payload = { order: { id: orderId }, alert: { id: `al_${id}`, ...state, amount, currency, ...times } };
      return { type: "card_gate.prevention_alert.received", payload };
    }
  }
}

/** v2 has ids of its own. */
export function v2Webhook(signal: NewSignal, createdAt: number): Event {
  const { kind, orderId, amount = 1999, currency = "USD" } = signal;
  const shared = { id: `v2_${signal.id}`, merchant_order_id: orderId, amount, currency, created_at: v2Time(createdAt) };
  if (kind === "fraud_alert") {
    const alert = { ...shared, card_scheme: signal.scheme ?? "VISA", reason_code: signal.code ?? "6" };
    return { type: "FRAUD_ALERT_RECEIVED", payload: { fraud_alert: alert } };
  }
  if (kind !== "prevention_alert") throw new Error(`v2 has no event for a ${kind}`);
  const outcome = (signal.status ?? "reversed").toUpperCase().replaceAll("-", "_");
  const alert = { ...shared, provider: "ETHOCA", alert_type: "INIT_REFUND", outcome };
  return { type: "PREVENTION_ALERT_RECEIVED", payload: { prevention_alert: alert } };
}

export function reportRow(signal: NewSignal, createdAt: number): object {
  if (signal.kind !== "chargeback") return v1Webhook(signal, createdAt).payload;
  const chargeback = { ...chargebackOf(signal, createdAt), id: String(signal.id), created_at: v1Time(createdAt) };
  return { order_id: signal.orderId, chargebacks: [{ ...chargeback, flows: [] }] };
}

function chargebackOf(signal: NewSignal, createdAt: number): object {
  const { id, stage = "1st_chb", status = "in_progress", reason = "Fraud", code = "10.4" } = signal;
  const { amount = 1999, currency = "USD" } = signal;
  const why = { reason_group: reason, reason_code: code };
  // The issuer's date has no time of day, and is before Solidgate heard of it.
  const yesterdaysMidnight = (Math.floor(createdAt / DAY_MS) - 1) * DAY_MS;
  return { id, type: stage, status, ...why, amount, currency, dispute_date: v1Time(yesterdaysMidnight) };
}
