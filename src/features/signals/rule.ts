import type { Field } from "../../core/domain/fields.ts";
import type { Trigger } from "./settings.js";
import type { Report } from "./signal.ts";

/** A value that a rule did not block, named only by its field. */
export interface Left {
  field: Field;
  why: "allowed" | "lifted" | "protected" | "limit" | "no_list" | "already_blocked";
}

/** Visa's 10.1 to 10.5, and Mastercard's four. */
const FRAUD_CODE = /^(10\.[1-5]|4837|4840|4849|4863)$/;

/** Null unless the report says that it is fraud. A prevention alert never says. */
export function triggerOf({ kind, reason, code }: Report): Trigger | null {
  if (kind === "fraud_alert") return "fraud_alert";
  if (kind === "dispute") return /^unauthori[sz]ed$/.test(reason ?? "") ? "fraud_dispute" : null;
  return kind === "chargeback" && (/^fraud/i.test(reason ?? "") || FRAUD_CODE.test(code ?? ""))
    ? "fraud_chargeback"
    : null;
}
