import { z } from "zod";
import type { ReportName, ReportPage, ReportPeriod, Reports } from "./signal-types.ts";
import { v1Chargeback, v1Dispute, v1FraudAlert } from "./signal-wire.ts";
import type { PageRequest } from "./types.ts";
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

export const REPORTS: { [Name in ReportName]: { path: string; reply: z.ZodType<ReportPage<Reports[Name]>> } } = {
  fraud_alerts: {
    path: "/card-orders/fraud-alerts",
    reply: z.object({ alerts: rows, metadata }).transform((wire) => pageOf(wire.alerts, v1FraudAlert, wire.metadata)),
  },
  chargebacks: {
    path: "/card-orders/chargebacks",
    reply: z
      .object({ orders: rows, metadata })
      .transform((wire) => pageOf(wire.orders.flatMap(chargebacksOf), v1Chargeback, wire.metadata)),
  },
  paypal_disputes: {
    path: "/apm-orders/paypal-disputes",
    reply: z.object({ disputes: rows, metadata }).transform((wire) => pageOf(wire.disputes, v1Dispute, wire.metadata)),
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

/** In the webhook's shape, so that one schema reads both. */
function chargebacksOf(order: unknown): unknown[] {
  const chargebacks = orderWithChargebacks.safeParse(order).data?.chargebacks ?? [undefined];
  return chargebacks.map((chargeback) => ({ order, chargeback }));
}

function pageOf<T>(all: unknown[], row: z.ZodType<T>, { next_page_iterator }: z.infer<typeof metadata>): ReportPage<T> {
  const items = all.flatMap((each) => row.safeParse(each).data ?? []);
  return { items, next: next_page_iterator, unreadable: all.length - items.length };
}
