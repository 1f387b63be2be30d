import { z } from "zod";
import { orderInReport } from "./order-update-wire.ts";
import type { AllReports, ReportPage, ReportPeriod } from "./signal-types.ts";
import { v1Chargeback, v1Dispute, v1FraudAlert } from "./signal-wire.ts";
import type { OrderUpdate, PageRequest } from "./types.ts";
import { formatTime } from "./v1-wire.ts";
import { optionalText } from "./wire.ts";

const MAX_PAGE_SIZE = 2000;

/** A list may come as a map by id, or as null when it is empty. */
const rows = z
  .union([z.array(z.unknown()), z.record(z.string(), z.unknown())])
  .nullable()
  .transform((given) => Object.values(given ?? {}));
const metadata = z.object({ next_page_iterator: optionalText });
const orderWithChargebacks = z.object({ chargebacks: rows });

export const REPORTS: { [Name in keyof AllReports]: { path: string; reply: z.ZodType<ReportPage<AllReports[Name]>> } } =
  {
    card_orders: { path: "/card-orders", reply: ordersReply("card") },
    apm_orders: { path: "/apm-orders", reply: ordersReply("apm") },
    fraud_alerts: {
      path: "/card-orders/fraud-alerts",
      reply: z
        .object({ alerts: rows, metadata })
        .transform((wire) => pageOf(wire.alerts, readerOf(v1FraudAlert), wire.metadata)),
    },
    chargebacks: {
      path: "/card-orders/chargebacks",
      reply: z
        .object({ orders: rows, metadata })
        .transform((wire) => pageOf(wire.orders.flatMap(chargebacksOf), readerOf(v1Chargeback), wire.metadata)),
    },
    paypal_disputes: {
      path: "/apm-orders/paypal-disputes",
      reply: z
        .object({ disputes: rows, metadata })
        .transform((wire) => pageOf(wire.disputes, readerOf(v1Dispute), wire.metadata)),
    },
  };

export function reportRequest({ from, to, by }: ReportPeriod, page: PageRequest): object {
  return {
    date_from: formatTime(from),
    date_to: formatTime(to),
    filter: by && `${by}_at`,
    limit: page.size ?? MAX_PAGE_SIZE,
    next_page_iterator: page.cursor ?? undefined,
  };
}

function ordersReply(method: OrderUpdate["method"]): z.ZodType<ReportPage<OrderUpdate>> {
  return z
    .object({ orders: rows, metadata })
    .transform((wire) => pageOf(wire.orders, (row) => orderInReport(row, method), wire.metadata));
}

/** In the webhook's shape, so that one schema reads both. */
function chargebacksOf(order: unknown): unknown[] {
  const chargebacks = orderWithChargebacks.safeParse(order).data?.chargebacks ?? [undefined];
  return chargebacks.map((chargeback) => ({ order, chargeback }));
}

type RowReader<T> = (row: unknown) => T | undefined;

function readerOf<T>(schema: z.ZodType<T>): RowReader<T> {
  return (row) => schema.safeParse(row).data;
}

function pageOf<T>(
  all: unknown[],
  read: RowReader<T>,
  { next_page_iterator }: z.infer<typeof metadata>,
): ReportPage<T> {
  const items = all.flatMap((each) => read(each) ?? []);
  return { items, next: next_page_iterator, unreadable: all.length - items.length };
}
