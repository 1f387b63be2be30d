import type { Field } from "../../solidgate/types.ts";

export type { Field };

export const FIELDS = ["email", "ip", "card", "cardholder", "customer"] as const satisfies readonly Field[];

/** How a field is named in a sentence. */
export const FIELD_NOUNS: Record<Field, string> = {
  email: "email",
  ip: "IP address",
  card: "card id",
  cardholder: "cardholder",
  customer: "customer id",
};

const FIELD_WORDS = new Map<string, Field>([
  ...FIELDS.map((field): [string, Field] => [field, field]),
  ["e-mail", "email"],
  ["emails", "email"],
  ["ips", "ip"],
  // People copy these from Solidgate's Hub and its exports.
  ["customer_email", "email"],
  ["ip_address", "ip"],
  ["card_id", "card"],
  ["customer_id", "customer"],
]);

export function fieldNamed(word: string): Field | undefined {
  return FIELD_WORDS.get(word.toLowerCase());
}
