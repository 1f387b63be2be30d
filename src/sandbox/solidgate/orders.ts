import { randomBytes } from "node:crypto";
import { z } from "zod";
import { type Api, type Reply, v1Error, v1Time } from "./protocol.ts";
import type { NewOrder, Switches } from "./types.ts";
import { checkSignature } from "./v1-auth.ts";

type Host = "pay" | "gate";
type TokenIssuer = () => { token: string };

const statusBody = z.strictObject({ order_id: z.string().min(1).max(255) });

/** The two payments APIs, as far as `status` goes: `pay` for cards and `gate` for other methods. */
export class Orders {
  readonly #replies: Record<Host, Map<string, object>> = { pay: new Map(), gate: new Map() };

  /** Returns the tokens that the order's reply holds, so that a test can prove they went no further. */
  add(order: NewOrder): { paymentTokens: string[] } {
    const paymentTokens: string[] = [];
    const issueToken: TokenIssuer = () => {
      const token = randomBytes(36).toString("hex");
      paymentTokens.push(token);
      return { token };
    };
    if (order.method === undefined) this.#replies.pay.set(order.id, cardReply(order, issueToken));
    else this.#replies.gate.set(order.id, otherMethodReply(order, issueToken));
    return { paymentTokens };
  }

  api(host: Host, switches: Switches): Api {
    return (request) => () => checkSignature(request, switches) ?? this.#status(host, request.body);
  }

  #status(host: Host, body: unknown): Reply {
    const parsed = statusBody.safeParse(body);
    if (!parsed.success) return v1Error("2.01", ["Invalid data"]);
    const reply = this.#replies[host].get(parsed.data.order_id);
    return reply ? { status: 200, body: reply } : v1Error("2.01", { order: ["Order not found."] });
  }
}

function cardReply(order: NewOrder, issueToken: TokenIssuer): object {
  const transactions = (order.cards ?? []).map((card) => ({
    id: randomBytes(16).toString("hex"),
    created_at: timeOf(order),
    operation: "auth",
    status: order.declined ? "fail" : "success",
    amount: order.amount,
    currency: order.currency,
    card_token: issueToken(),
    card: {
      card_id: card.id,
      card_holder: card.holder,
      brand: card.brand,
      number: card.lastFour && `400000XXXXXX${card.lastFour}`,
      card_token: issueToken(),
    },
    error: declineOf(order),
  }));
  return {
    order: present(order),
    transaction: transactions.at(-1),
    transactions:
      order.transactionsAs === "array" ? transactions : Object.fromEntries(transactions.map((one) => [one.id, one])),
    pay_form: issueToken(),
    error: declineOf(order),
  };
}

function otherMethodReply(order: NewOrder, issueToken: TokenIssuer): object {
  return {
    order: { ...present(order), method: order.method, created_at: timeOf(order), ...issueToken() },
    transactions: [{ type: "pay", status: order.declined ? "fail" : "success" }],
    error: declineOf(order),
  };
}

function declineOf({ declined, declineCode = "3.02" }: NewOrder): object | undefined {
  return declined ? { code: declineCode, messages: ["Declined"] } : undefined;
}

/** A card order has no time of its own: only its transactions have. */
function timeOf({ createdAt }: NewOrder): string | undefined {
  return createdAt === undefined ? undefined : v1Time(createdAt);
}

function present(order: NewOrder): object {
  return {
    order_id: order.id,
    status: order.status,
    amount: order.amount,
    currency: order.currency,
    customer_email: order.email,
    ip_address: order.ip,
    customer_account_id: order.customerId,
  };
}
