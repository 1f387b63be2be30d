import { randomBytes } from "node:crypto";
import { z } from "zod";
import { type Api, type Reply, v1Error } from "./protocol.ts";
import type { NewOrder, Switches } from "./types.ts";
import { checkSignature } from "./v1-auth.ts";

const statusBody = z.strictObject({ order_id: z.string().min(1).max(255) });

const DECLINE = { code: "3.02", messages: ["Insufficient funds"] };

/** The card payments API, as far as `status` goes. */
export class Orders {
  readonly #replies = new Map<string, object>();

  /** Returns the tokens that the order's reply holds, so that a test can prove they went no further. */
  add(order: NewOrder): { paymentTokens: string[] } {
    const paymentTokens: string[] = [];
    const issueToken = (): { token: string } => {
      const token = randomBytes(36).toString("hex");
      paymentTokens.push(token);
      return { token };
    };
    const transactions = (order.cards ?? []).map((card) => ({
      id: randomBytes(16).toString("hex"),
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
      error: order.declined ? DECLINE : undefined,
    }));
    this.#replies.set(order.id, {
      order: {
        order_id: order.id,
        status: order.status,
        amount: order.amount,
        currency: order.currency,
        customer_email: order.email,
        ip_address: order.ip,
        customer_account_id: order.customerId,
      },
      transaction: transactions.at(-1),
      transactions:
        order.transactionsAs === "array" ? transactions : Object.fromEntries(transactions.map((one) => [one.id, one])),
      pay_form: issueToken(),
      error: order.declined ? DECLINE : undefined,
    });
    return { paymentTokens };
  }

  api(switches: Switches): Api {
    return (request) => () => checkSignature(request, switches) ?? this.#status(request.body);
  }

  #status(body: unknown): Reply {
    const parsed = statusBody.safeParse(body);
    if (!parsed.success) return v1Error("2.01", ["Invalid data"]);
    const reply = this.#replies.get(parsed.data.order_id);
    return reply ? { status: 200, body: reply } : v1Error("2.01", { order: ["Order not found."] });
  }
}
