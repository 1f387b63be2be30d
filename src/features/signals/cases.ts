import type { Tables } from "../../core/store/store.ts";
import type { SignalCase, SignalOrder } from "./signal.ts";
import { withoutOthersChanges } from "./standing.ts";
import { SignalTables } from "./store/tables.ts";

export async function caseOf(tables: Tables, order: SignalOrder): Promise<SignalCase> {
  const [signals, values, changes] = await Promise.all([
    tables.of(SignalTables).signals.ofOrders([order.id]),
    tables.of(SignalTables).signals.valuesOf(order.id),
    tables.of(SignalTables).signals.changesOf(order.id),
  ]);
  return withoutOthersChanges({ order, signals, values, changes });
}
