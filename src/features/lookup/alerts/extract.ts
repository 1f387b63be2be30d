import { hasCardNumber } from "../../../core/domain/card-numbers.ts";
import { parseValue } from "../../../core/domain/parse-value.ts";
import { distinct, keyOf, type Value } from "../../../core/domain/value.ts";
import type { Unusable } from "../../../core/lists/orders.ts";
import { DOUBTS, type Doubt } from "./bounds.ts";
import { decode } from "./decode.ts";
import { emailsIn } from "./emails.ts";
import { idsIn } from "./ids.ts";
import { ipsIn } from "./ips.ts";

interface Extracted {
  values: Value[];
  /** For each value, by its key: why it is not sure, or null if it is. */
  doubts: Map<string, Doubt | null>;
  orderIds: string[];
  /** The order ids that are whole and plainly labelled. */
  sureOrderIds: Set<string>;
  unusable: Unusable[];
  hadCardNumber: boolean;
}

/** Finds the values in free text such as an alert. One is sure if it stands somewhere whole and plainly bounded. */
export function extractValues(message: string): Extracted {
  const text = decode(message);
  const values: Value[] = [];
  const doubts = new Map<string, Doubt | null>();
  const orderIds = new Set<string>();
  const sureOrderIds = new Set<string>();
  const unusable: Unusable[] = [];

  for (const { field, text: candidate, doubt } of [...emailsIn(text), ...ipsIn(text), ...idsIn(text)]) {
    if (field === "order") {
      if (doubt === null) sureOrderIds.add(candidate);
      if (doubt === null || !hasCardNumber(candidate)) orderIds.add(candidate);
      continue;
    }
    const parsed = parseValue(field, candidate);
    if (parsed.ok) {
      const key = keyOf(parsed.value);
      values.push(parsed.value);
      doubts.set(key, weightier(doubts.get(key), doubt));
    } else unusable.push({ field, reason: parsed.problem });
  }
  const emails = [...doubts.keys()].filter((key) => key.startsWith("email:")).sort();
  // A title or a notification can be cut with no ellipsis to show it.
  for (const [index, key] of emails.entries()) if (emails[index + 1]?.startsWith(key)) doubts.set(key, DOUBTS.cut);

  const hadCardNumber = hasCardNumber([...sureOrderIds].reduce((rest, id) => rest.replaceAll(id, "id"), text));
  return { values: distinct(values), doubts, orderIds: [...orderIds], sureOrderIds, unusable, hadCardNumber };
}

/** One clear sighting settles how a value is spelled, but not whose it is. */
function weightier(earlier: Doubt | null | undefined, later: Doubt | null): Doubt | null {
  if (earlier === DOUBTS.notThePayer || later === DOUBTS.notThePayer) return DOUBTS.notThePayer;
  return earlier === null || later === null ? null : (earlier ?? later);
}
