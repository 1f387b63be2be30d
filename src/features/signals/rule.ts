import { type Duration, parseDuration } from "../../core/domain/expiry.ts";
import { type Field, fieldNamed } from "../../core/domain/fields.ts";
import type { Report } from "./signal.ts";

export const TRIGGERS = ["fraud_alert", "fraud_chargeback", "fraud_dispute"] as const;

export type Trigger = (typeof TRIGGERS)[number];

/** Blocks some of an order's values without a click. */
export interface Rule {
  /** As it is written in the settings, such as `fraud_alert:email+card:180d`. */
  id: string;
  trigger: Trigger;
  fields: Field[];
  expiry: Duration | { kind: "never" };
}

/** A value that a rule did not block, named only by its field. */
export interface Left {
  field: Field;
  why: "allowed" | "lifted" | "protected" | "limit" | "no_list" | "already_blocked";
}

/** Visa's 10.1 to 10.5, and Mastercard's four. */
const FRAUD_CODE = /^(10\.[1-5]|4837|4840|4849|4863)$/;

export function parseRule(text: string): Rule | undefined {
  const parts = text.split(":").map((part) => part.trim().toLowerCase());
  const [signal, names = "", length = ""] = parts;
  const trigger = TRIGGERS.find((each) => each === signal);
  const named = names.split("+").map((name) => fieldNamed(name.trim()));
  const fields = [...new Set(named)].flatMap((field) => field ?? []);
  if (parts.length !== 3 || trigger === undefined || named.includes(undefined)) return undefined;
  const rule = { id: `${trigger}:${fields.join("+")}:${length}`, trigger, fields };
  if (length === "forever") return { ...rule, expiry: { kind: "never" } };
  const duration = parseDuration(length);
  return duration?.ok ? { ...rule, expiry: duration.value } : undefined;
}

/** Null unless the report says that it is fraud. A prevention alert never says. */
export function triggerOf({ kind, reason, code }: Report): Trigger | null {
  if (kind === "fraud_alert") return "fraud_alert";
  if (kind === "dispute") return /^unauthori[sz]ed$/.test(reason ?? "") ? "fraud_dispute" : null;
  return kind === "chargeback" && (/^fraud/i.test(reason ?? "") || FRAUD_CODE.test(code ?? ""))
    ? "fraud_chargeback"
    : null;
}
