// A change or an event can concern many customers. The history of one value holds only that value's part of it.
import type { AuditEvent } from "./audit.ts";
import type { Change, ChangeRequest, ChangeSummary, State } from "./change.ts";
import type { Item } from "./item.ts";
import { keyOf } from "./value.ts";

/** The change as it would read had it been about this item alone. */
export function partOf(change: Change, item: Item): ChangeSummary {
  return {
    change: { ...change, size: 1, ask: askFor(change.ask, item), ...stateFor(change, item) },
    items: [item],
    totals: { [item.outcome?.kind ?? "open"]: 1 },
  };
}

/** Each row of a file has its own list, expiry and description. */
function askFor(ask: ChangeRequest, { plan }: Item): ChangeRequest {
  if (ask.kind !== "import" || plan?.kind !== "add") return ask;
  return { kind: "add", destination: { name: plan.list.name }, expiry: plan.expiry, description: plan.description };
}

/** Nothing, where the change's own state says it. */
function stateFor({ statusBeforeRetry, finishedAt, createdAt }: Change, { outcome }: Item): State | null {
  if (outcome === null || (outcome.kind === "failed" && statusBeforeRetry)) return null;
  const status = outcome.kind === "failed" ? "failed" : outcome.kind === "stopped" ? "partly_applied" : "applied";
  return { status, finishedAt: finishedAt ?? createdAt };
}

/** An event of a whole change, naming these items' values in place of the change's first few. */
export function namingOnly(event: AuditEvent, items: readonly Item[]): AuditEvent {
  if (event.valueKey !== null || !event.detail.values?.length) return event;
  const values = new Map(items.map(({ value }) => [keyOf(value), { field: value.field, value: value.value }]));
  return { ...event, detail: { ...event.detail, values: [...values.values()] } };
}
