import { NotFoundError, type SolidgateV1 } from "../../solidgate/index.ts";
import type { Order, OrderHost } from "../../solidgate/types.ts";
import { withDeadline } from "../clock.ts";
import { hasCardNumber } from "../domain/card-numbers.ts";
import { describeFailure, failureOf } from "../domain/failure.ts";
import { hasMask, MASK_PROBLEM, masked, masksInWords } from "../domain/masks.ts";
import { parseValue } from "../domain/parse-value.ts";
import { ok, type Parsed, problem, quoted } from "../domain/text.ts";
import { distinct, type Field, inOwnSpelling, type Value } from "../domain/value.ts";
import { digestOf } from "../ids.ts";
import { READ_DEADLINE_MS } from "./catalog.ts";
import type { CallOptions } from "./gateway.ts";

/** Something that looked like a value but that no list can take. */
export interface Unusable {
  field: Field;
  reason: string;
}

export interface OrderDetails extends Pick<Order, "id" | "status" | "amount" | "currency"> {
  cards: Pick<Order["cards"][number], "brand" | "lastFour">[];
  values: Value[];
  unusable: Unusable[];
  createdAt?: number | null;
  declineCode?: string | null;
}

const MAX_ORDER_ID_LENGTH = 255;

export class Orders {
  constructor(private readonly v1: SolidgateV1 | undefined) {}

  async read(id: string): Promise<Parsed<OrderDetails>> {
    const { v1 } = this;
    if (hasMask(id)) return problem(MASK_PROBLEM);
    if (id.length > MAX_ORDER_ID_LENGTH) return problem(`An order id has at most ${MAX_ORDER_ID_LENGTH} characters.`);
    if (!v1) return problem("Reading orders needs Solidgate's v1 keys, SOLIDGATE_PUBLIC_KEY and SOLIDGATE_SECRET_KEY.");
    try {
      return ok(detailsOf(await withDeadline(READ_DEADLINE_MS, (signal) => orderTyped(v1, id, { signal }))));
    } catch (error) {
      const failure = failureOf(error);
      if (failure.kind === "not_found") return problem(`Order ${quoted(masked(id))} was not found at Solidgate.`);
      return problem(`Could not check order ${quoted(masked(id))}. ${describeFailure(failure)}`);
    }
  }

  /** For background work, which asks the likelier host first and handles errors itself. Undefined without v1's keys. */
  async readAt(likely: OrderHost, id: string, call: CallOptions): Promise<OrderDetails | undefined> {
    const { v1 } = this;
    if (!v1) return undefined;
    const first = v1.orderHosts.includes(likely) ? likely : "pay";
    const second = v1.orderHosts.find((host) => host !== first);
    const order = await v1.orderAt(first, id, call).catch((error: unknown) => {
      if (second === undefined || !(error instanceof NotFoundError)) throw error;
      return v1.orderAt(second, id, call);
    });
    return detailsOf(order);
  }
}

/** People write a # before a number, and some shops' ids really do start with one. */
function orderTyped(v1: SolidgateV1, id: string, call: CallOptions): Promise<Order> {
  return v1.order(id, call).catch((error: unknown) => {
    if (!/^#./.test(id) || !(error instanceof NotFoundError)) throw error;
    return v1.order(id.slice(1), call);
  });
}

function detailsOf(order: Order): OrderDetails {
  const { id, status, amount, currency, email, ip, customerId, cards, declineCode } = order;
  const candidates: (readonly [Field, string | null])[] = [
    ["email", email],
    ...cards.map((card) => ["card", card.id] as const),
    ["ip", ip],
    ["customer", customerId],
    ...cards.map((card) => ["cardholder", card.holder] as const),
  ];
  const values: Value[] = [];
  const unusable: Unusable[] = [];
  for (const [field, text] of candidates) {
    if (!text) continue;
    const parsed = parseValue(field, text);
    // Solidgate says that this is an id, whatever it looks like. A payer can type a card number as their name, though.
    const isId = field === "card" || field === "customer";
    if (parsed.ok) values.push(inGatewaySpelling(parsed.value, text));
    else if (isId && hasCardNumber(text)) values.push({ field, value: text.trim(), exact: true });
    else unusable.push({ field, reason: parsed.problem });
  }
  const shownCards = cards.map(({ brand, lastFour }) => ({ brand, lastFour }));
  const createdAt = order.createdAt?.getTime() ?? null;
  return {
    id,
    status,
    amount,
    currency,
    createdAt,
    declineCode,
    cards: shownCards,
    values: distinct(values),
    unusable,
  };
}

function inGatewaySpelling(value: Value, text: string): Value {
  if (value.field === "ip") return value;
  return { ...inOwnSpelling(value), ...(value.field !== "email" && { value: text.trim() }), exact: true };
}

/** The id under which an order's signals are kept. A block names it, to close them. */
export function signalOrderIdOf(orderId: string): string {
  return `sig_${digestOf(orderId)}`;
}

/** A description takes nothing that looks like a card number, so such an order is named by its last digits. */
export function orderName(orderId: string): string {
  return masksInWords(masked(orderId));
}
