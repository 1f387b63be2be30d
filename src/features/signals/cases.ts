import type { SalesChannel } from "../../core/lists/access.ts";
import { evidenceFor } from "../../core/lists/ledger.ts";
import { MAIN_SALES_CHANNEL } from "../../core/settings.ts";
import type { Services } from "../../slack/services.ts";
import type { SignalCase, SignalOrder } from "./signal.ts";
import { withoutOthersChanges } from "./standing.ts";
import { SignalOrderTable } from "./store/orders.ts";
import { SignalTable } from "./store/signals.ts";

export async function caseOf({ store, salesChannels }: Services, order: SignalOrder): Promise<SignalCase> {
  const table = store.of(SignalTable);
  const [signals, values, changes] = await Promise.all([
    table.ofOrders([order.id]),
    table.valuesOf(order.id),
    table.changesOf(order.id),
  ]);
  const hasKeys = salesChannels.some(({ name }) => name === (order.salesChannel ?? name));
  const shownSalesChannel = shownOf(salesChannels, order);
  return withoutOthersChanges({
    order,
    signals,
    values,
    changes,
    isUnreadable: order.data === null && !hasKeys,
    shownSalesChannel,
  });
}

/** A sales channel that has since left the settings is still named. */
export function shownOf(
  all: readonly SalesChannel[],
  { salesChannel }: Pick<SignalOrder, "salesChannel">,
): string | null {
  return all.length > 1 || salesChannel !== MAIN_SALES_CHANNEL ? salesChannel : null;
}

export async function findCase(services: Services, id: string): Promise<SignalCase | undefined> {
  const order = await services.store.of(SignalOrderTable).get(id);
  return order && caseOf(services, order);
}

/** As `findCase`, for the order's own message. */
export async function findCaseWithEvidence(services: Services, id: string): Promise<SignalCase | undefined> {
  const known = await findCase(services, id);
  return (
    known && {
      ...known,
      evidence: await evidenceFor(
        services,
        known.values.map(({ value }) => value),
      ),
    }
  );
}
