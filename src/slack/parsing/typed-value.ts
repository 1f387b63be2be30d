import { FIELD_NOUNS, type Field } from "../../domain/fields.ts";
import { type Parsed, problem } from "../../domain/parsed.ts";
import { quoted } from "../../domain/text.ts";
import { detectField, parseValue, type Value } from "../../domain/value.ts";
import type { Word } from "./scanner.ts";

/** What the gateway would accept, but is far likelier to be a slip in pasting than the real value. */
const SLIPS: [fields: Field[], pattern: RegExp, cause: string][] = [
  [["email"], /^[-'*~`.|]/, "starts with a stray mark"],
  [["email"], /^[^@]*(\*|\.\.\.)/, "looks masked"],
  [["email"], /^[^@]*=/, "seems to have a label stuck to it"],
  [["card"], /[*•…]|\.\.\.|xxxx/i, "looks like a masked card number, and lists take Solidgate's card id"],
  [["card"], /^\d{6}$|@/, "does not look like Solidgate's card id"],
  [["card", "customer"], /^\d(\.\d+)?E\+\d+$/i, "has been rounded by a spreadsheet"],
  [["customer"], /[ ;]/, "looks like several values, which go one a line"],
];

/** Checks one value that a person typed or pasted. Without a field, it has to show by its shape what it is. */
export function parseTypedValue(chosen: Field | null, { text, isQuoted }: Word): Parsed<Value> {
  const field = chosen ?? detectField(text) ?? (/^\d+\.[\d.]+$/.test(text) ? "ip" : /[@.]/.test(text) ? "email" : null);
  if (field === null) return problem(`${quoted(text)} is not an email or an IP address. Choose its payment field.`);
  const parsed = parseValue(field, isQuoted || field === "cardholder" ? text : withoutFullStop(text));
  const slip =
    parsed.ok &&
    !isQuoted &&
    SLIPS.find(([fields, pattern]) => fields.includes(field) && pattern.test(parsed.value.value));
  return slip
    ? problem(`${quoted(text)} ${slip[2]}. If it really is the ${FIELD_NOUNS[field]}, put it in quotes.`)
    : parsed;
}

export function withoutFullStop(text: string): string {
  return text.replace(/(?<=[^.])[.?!]$/, "");
}
