import type { SignalCase, SignalOrder } from "../domain/signal.ts";
import { withoutOthersChanges } from "../domain/signal-standing.ts";
import type { Tables } from "../store/store.ts";

export async function caseOf(tables: Pick<Tables, "signals">, order: SignalOrder): Promise<SignalCase> {
  const [signals, values, changes] = await Promise.all([
    tables.signals.ofOrders([order.id]),
    tables.signals.valuesOf(order.id),
    tables.signals.changesOf(order.id),
  ]);
  return withoutOthersChanges({ order, signals, values, changes });
}
