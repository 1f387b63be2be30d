import type { Role } from "../domain/entry.ts";
import { FIELDS, type Field } from "../domain/fields.ts";

/** What a column is for. `value` holds values of any field. */
export type Purpose = Field | "value" | "field" | "list" | "listName" | "expiry" | "description" | "deleted";

/** What a heading says. One that is in doubt leaves it to the column's cells. */
export type Meaning = Purpose | "customer?" | "card?" | "name?" | "id?" | "kind?" | "author";

const MAX_HEADING_LENGTH = 80;

// Only these may qualify a value column: "Customer email" is one, and "Analyst email" or "Server IP" is not.
const WHOSE =
  "(?:customers?|cust|client|user|buyer|payer|shopper|cardholder|account|billing|shipping|contact|order|payment|" +
  "transaction|source|src|remote|browser|device|login|last|primary|secondary|solidgate|fraud|fraudster|fraudulent|" +
  "suspect|suspicious|bad|blocked|banned|allowed|blacklisted|whitelisted|blacklist|whitelist|kunden){0,2}";
const ADDRESS = "(?:addr|address|addresses|adresse)?";
const ID = "(?:ids?|uuid|identifier)";
const WHEN = "(?:at|on|in|after|date|time|datetime|timestamp|utc|days){0,3}";

/** Tried in order, on a heading reduced to its letters and digits. */
const PATTERNS: [Meaning, string][] = [
  ["email", `${WHOSE}(?:adresse)?(?:e?mails?|courriel|correo(?:electronico)?)${ADDRESS}(?:id|\\d|toblock|toallow)?`],
  ["ip", `${WHOSE}(?:adresse|direccion)?ip(?:s|v4|v6)?${ADDRESS}(?:\\d|toblock|toallow)?`],
  ["card", `${WHOSE}card${ID}`],
  ["cardholder", `${WHOSE}(?:cardholders?(?:names?)?|nameoncard|holder(?:name)?|karteninhaber)`],
  ["customer", `${WHOSE}(?:customer|cust|client|user)(?:account)?(?:${ID}|number|no|ref|reference)`],
  ["value", "(?:payment)?(?:field)?values?|indicators?|ioc"],
  ["field", "(?:payment)?field(?:type|name)?|(?:value|indicator|ioc)type"],
  ["listName", "listname"],
  ["list", "list(?:type)?|role"],
  ["expiry", `(?:list|entry|block|ban)?(?:exp|expir(?:y|e|es|ed|ation)|ends?|ttl|duration)${WHEN}`],
  ["expiry", `(?:valid|active|block|blocked|allow|allowed|banned)?(?:until|till)${WHEN}|valid(?:to|thru|through)`],
  ["expiry", "(?:remove|removal|unblock|unban|lift)(?:at|on|after|date)"],
  ["expiry", "dateof(?:expiry|expiration)|datedexpiration|ablauf(?:datum)?|gultigbis|vencimiento|caducidad"],
  ["description", "(?:block|fraud|ban|chargeback|dispute)?(?:descriptions?|desc|reasons?|comments?|notes?|remarks?)"],
  ["description", "details|why|memo|grund|kommentar|beschreibung|motif|motivo|commentaire|descripcion"],
  ["deleted", "(?:is)?deleted(?:at|on)?"],
  ["customer?", "customers?"],
  ["card?", "cards?"],
  ["name?", "(?:customer|full|billing)?names?"],
  ["id?", `(?:account)?${ID}`],
  ["kind?", "type|kind|action|decision|verdict|status"],
  ["author", ".*(?:by|byemail|byip)|.*(?:author|reporter|analyst|agent|owner|reviewer|operator|assignee|creator).*"],
  ["author", ".*(?:approver|requester|submitter|admin|staff|support|merchant|server|destination|comment|notes).*"],
];
const MEANINGS = PATTERNS.map(([meaning, pattern]) => ({ meaning, pattern: new RegExp(`^(?:${pattern})$`) }));

const BLOCK_WORDS = /^(?:reject|block(?:ed)?|deny|black(?:listed)?|ban(?:ned)?)(?:list)?$/;
const ALLOW_WORDS = /^(?:pass|allow(?:ed)?|white(?:listed)?|trust(?:ed)?|safe)(?:list)?$/;

/** Reduces `Customer E-mail:`, `customer_email` and `CustomerEmail (required)` to the same letters. */
export function lettersOf(text: string): string {
  if (text.length > MAX_HEADING_LENGTH) return "";
  return text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/(?<=\S) *\(.*\)$/, "")
    .replace(/[^\p{L}\p{N}@]/gu, "");
}

export function meaningOf(heading: string): Meaning | undefined {
  const letters = lettersOf(heading);
  if (letters.includes("@")) return undefined;
  return MEANINGS.find(({ pattern }) => pattern.test(letters))?.meaning;
}

export function isField(meaning: Meaning | undefined): meaning is Field {
  return FIELDS.some((field) => field === meaning);
}

export function holdsValues(meaning: Meaning | undefined): boolean {
  return meaning === "value" || isField(meaning);
}

/** Reads a cell of a field column, which words a field as a heading would. */
export function fieldIn(cell: string): Field | undefined {
  const named = meaningOf(cell);
  if (named === "customer?") return "customer";
  if (named === "card?") return "card";
  return isField(named) ? named : undefined;
}

/** Reads a cell of a list column. */
export function roleIn(cell: string): Role | undefined {
  const letters = lettersOf(cell);
  if (BLOCK_WORDS.test(letters)) return "block";
  return ALLOW_WORDS.test(letters) ? "allow" : undefined;
}
