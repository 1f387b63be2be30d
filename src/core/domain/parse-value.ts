import { isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import { CARD_NUMBER_PROBLEM, hasCardNumber, idHasCardNumber } from "./card-numbers.ts";
import { HIDDEN_PROBLEM, hasHiddenPart, hasMask, MASK_PROBLEM } from "./masks.ts";
import { ok, oneLine, type Parsed, problem, quoted, refang } from "./text.ts";
import { distinct, FIELD_NOUNS, type Field, MAX_VALUE_LENGTH, type Value } from "./value.ts";

/**
 * Checks one value. An address may be as people paste it: in bold, defanged or trailing a full stop. Any mark could be
 * part of an id or a name, so those lose only their quotes.
 */
export function parseValue(field: Field, typed: string): Parsed<Value> {
  if (field === "customer" ? idHasCardNumber(typed) : hasCardNumber(typed)) return problem(CARD_NUMBER_PROBLEM);
  if (hasHiddenPart(typed)) return problem(HIDDEN_PROBLEM);
  if (hasMask(typed)) return problem(MASK_PROBLEM);
  const isAddress = field === "email" || field === "ip";
  const text = isAddress ? bareAddress(typed) : unwrap(oneLine(typed), QUOTES);
  if (text === "") return problem(`The ${FIELD_NOUNS[field]} is empty.`);
  const { length } = [...text];
  if (length > MAX_VALUE_LENGTH) {
    return problem(`${quoted(text)} is too long: ${length} characters, and the limit is ${MAX_VALUE_LENGTH}.`);
  }
  if (field === "email") return parseEmail(text);
  if (field === "ip") return parseIp(text);
  if (field === "card" && MASKED_CARD.test(text)) {
    return problem(
      "That is a masked card number or its last digits. Lists take Solidgate's card id, shown on the order.",
    );
  }
  if (field === "card" && text.includes(" ")) return problem(`${quoted(text)} is not a card id: it has spaces.`);
  return ok(field === "card" && UUID.test(text) ? lowerCased(field, text) : { field, value: text });
}

function lowerCased(field: Field, typed: string): Value {
  const value = typed.toLowerCase();
  return value === typed ? { field, value } : { field, value, typed };
}

/** The field that the text is plainly an attempt at, valid or not. Only emails and IP addresses show by their shape. */
export function detectField(typed: string): "email" | "ip" | undefined {
  const text = bareAddress(typed);
  if (/^[^\s@]+@\S+$/.test(text) || NAMED_EMAIL.test(text)) return "email";
  const host = withoutPort(text).replace(/\/\d{1,3}$/, "");
  return /^\d{1,3}(\.(\d+|\*)){3}(-[\d.]+)?$/.test(host) || isIPv6(host) ? "ip" : undefined;
}

/** Every field that the text could be a value of, for a lookup that names none. */
export function possibleValues(typed: string): Parsed<Value[]> {
  if (hasCardNumber(typed)) return problem(CARD_NUMBER_PROBLEM);
  const detected = detectField(typed);
  const main = parseValue(detected ?? "customer", typed);
  if (!main.ok) return main;
  if (detected === "ip") return ok([main.value]);
  if (detected === "email") {
    // Many merchants use the email as the customer's id, where each letter case is a value of its own.
    const { value, typed: asTyped = value } = main.value;
    return ok(distinct([main.value, { field: "customer", value }, { field: "customer", value: asTyped }]));
  }
  const others = (["card", "cardholder"] as const)
    .filter((field) => field === "card" || COULD_BE_A_NAME.test(main.value.value))
    .map((field) => parseValue(field, typed))
    .flatMap((parsed) => (parsed.ok ? [parsed.value] : []));
  return ok([...others, main.value]);
}

const WRAPPERS = /^(?:\*(.+)\*|_(.+)_|~(.+)~|`(.+)`|["“„«](.+)["”“»]|['‘‚](.+)['’‘]|<(.+)>|\((.+)\)|\[(.+)\])$/s;
const QUOTES = /^(?:["“„«](.+)["”“»]|['‘‚](.+)['’‘])$/s;
/** Longer text is no value however it is dressed, and peeling it mark by mark would take quadratic time. */
const LONGEST_DRESSED = 4 * MAX_VALUE_LENGTH;
const COULD_BE_A_NAME = /^[^\d_]+$| /;
const MASKED_CARD = /^(?:\d{4}|[\d ]*[*•xX]{2}[*•xX ]*\d{2,4})$/;
export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b/i;
const NAMED_EMAIL = /^[^<>@]*<([^<>\s]+@[^<>\s]+)>$/;
const LOCAL_PART = /^[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~.-]+$/u;
const DOMAIN = /^(?:(?!-)[\p{L}\p{M}\p{N}-]+(?<!-)\.)+\p{L}[\p{L}\p{M}\p{N}-]*[\p{L}\p{M}\p{N}]$/u;

/** Markers count only in pairs: `_a@example.com` is an address that starts with an underscore. */
function unwrap(text: string, wrappers = WRAPPERS): string {
  if (text.length > LONGEST_DRESSED) return text;
  const inner = wrappers.exec(text)?.slice(1).find(Boolean);
  return inner === undefined ? text : unwrap(inner.trim(), wrappers);
}

function bareAddress(typed: string): string {
  let text = refang(oneLine(typed));
  for (let before = ""; before !== text && text.length <= LONGEST_DRESSED; ) {
    before = text;
    text = unwrap(text.replace(/^mailto:/i, "").replace(/(?:[.,;!?]|(?<!:):)$/, ""));
  }
  return text;
}

function parseEmail(text: string): Parsed<Value> {
  const address = (NAMED_EMAIL.exec(text)?.[1] ?? text).replaceAll("’", "'");
  const [local = "", domain = "", ...extra] = address.split("@");
  if (DOMAIN.test(address.replace(/^\*?@/, ""))) {
    return problem(`${quoted(text)} is a domain. Solidgate lists whole email addresses, not domains.`);
  }
  if (extra.length > 0 || !LOCAL_PART.test(local) || !DOMAIN.test(domain)) {
    return problem(`${quoted(text)} is not a valid email address.`);
  }
  if (local.includes("**")) return problem(`${quoted(text)} is masked. Lists need the whole email address.`);
  return ok(lowerCased("email", address));
}

function withoutPort(text: string): string {
  return /^(?:([\d.]+)|\[(.+)\]):\d{1,5}$/.exec(text)?.slice(1).find(Boolean) ?? text;
}

function parseIp(text: string): Parsed<Value> {
  const host = withoutPort(text).replace(/^([\d.]+)\/32$/, "$1");
  if (/^[\da-f.:]+\/\d{1,3}$|^[\d.]+ ?- ?[\d.]+$|^[\d.]+\*[.*]*$/i.test(host)) {
    return problem(`${quoted(text)} is a range. Solidgate lists single IP addresses, not ranges.`);
  }
  if (/^\d+(\.\d+){3}$/.test(host) && /(^|\.)0\d/.test(host)) {
    return problem(`${quoted(text)} has a leading zero, which is ambiguous: some systems read it as octal.`);
  }
  if (ipaddr.IPv4.isValidFourPartDecimal(host)) return ok({ field: "ip", value: host });
  if (!isIPv6(host) || host.includes("%")) return problem(`${quoted(text)} is not a valid IP address.`);
  const address = ipaddr.IPv6.parse(host);
  const value = address.isIPv4MappedAddress() ? address.toIPv4Address().toString() : address.toRFC5952String();
  return ok(value === host || !value.includes(":") ? { field: "ip", value } : { field: "ip", value, typed: host });
}
