import type { Tables } from "../../core/store/store.ts";
import type { SignalCase, SignalOrder } from "./signal.ts";
import { withoutOthersChanges } from "./standing.ts";

export async function caseOf(tables: Pick<Tables, "signals">, order: SignalOrder): Promise<SignalCase> {
  const [signals, values, changes] = await Promise.all([
    tables.signals.ofOrders([order.id]),
    tables.signals.valuesOf(order.id),
    tables.signals.changesOf(order.id),
  ]);
  return withoutOthersChanges({ order, signals, values, changes });
}
