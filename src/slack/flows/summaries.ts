import type { Change } from "../../domain/change.ts";
import { isLong, MAX_VALUES, SAMPLE_OF_A_LONG_CHANGE } from "../../domain/change.ts";
import type { Services } from "../services.ts";
import type { ChangeSummary } from "../views/headline.ts";
import type { Linked } from "../views/requests.ts";

export async function summarise({ store }: Services, change: Change): Promise<ChangeSummary> {
  const items = await store.items.page(change.id, { limit: isLong(change) ? SAMPLE_OF_A_LONG_CHANGE : MAX_VALUES });
  if (isLong(change)) return { change, items, totals: await store.items.totals(change.id) };
  // Counted from the items just read, so that the two cannot disagree.
  const totals: ChangeSummary["totals"] = {};
  for (const { outcome } of items) totals[outcome?.kind ?? "open"] = (totals[outcome?.kind ?? "open"] ?? 0) + 1;
  return { change, items, totals };
}

export function withLinks(services: Services, changes: Change[]): Promise<Linked[]> {
  return Promise.all(
    changes.map(async (change) => ({
      ...(await summarise(services, change)),
      url: await services.workspace.linkTo(change.message),
    })),
  );
}
