import { z } from "zod";
import { type DatedOrder, statusReply } from "./order-payloads.ts";
import { type Reply, v1Error } from "./protocol.ts";
import { Timeline } from "./timeline.ts";
import type { NewOrder } from "./types.ts";

const statusBody = z.strictObject({ order_id: z.string().min(1).max(255) });

/** One sales channel's orders, either by card or by the other methods. Each kind has its own host and its own report. */
export class Orders {
  readonly timeline = new Timeline<DatedOrder>();

  constructor(private readonly now: () => number) {}

  add(order: NewOrder): void {
    this.timeline.put(order.id, this.dated(order));
  }

  /** A time that is left out is that of the order's earlier state, or else now. */
  dated(order: NewOrder): DatedOrder {
    return this.timeline.dated(order.id, order, this.now());
  }

  status(body: unknown): Reply {
    const parsed = statusBody.safeParse(body);
    if (!parsed.success) return v1Error("2.01", ["Invalid data"]);
    const order = this.timeline.get(parsed.data.order_id);
    return order ? { status: 200, body: statusReply(order) } : v1Error("2.01", { order: ["Order not found."] });
  }
}
