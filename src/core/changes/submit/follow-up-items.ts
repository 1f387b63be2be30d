import type { Core } from "../../core.ts";
import type { ListRequest } from "../../domain/change.ts";
import type { Entry, ExpiringBlock } from "../../domain/entry.ts";
import { DAY_MS } from "../../domain/expiry.ts";
import { type Edit, isCertainlyOwn, type NewItem } from "../../domain/item.ts";

/** The items of a change that follows from earlier records: an undo, a revert, a restore, or extending a whole reminder. */
export async function* derivedItems(
  { store, mirror, hooks }: Pick<Core, "store" | "mirror" | "hooks">,
  ask: ListRequest,
): AsyncGenerator<NewItem[]> {
  if (ask.kind === "undo" || ask.kind === "revert") {
    for await (const page of store.items.pages(ask.sourceId)) {
      const items = page.filter(({ value }) => value.erasedAs === undefined);
      const own = ask.kind === "undo" ? items.filter(({ outcome }) => isCertainlyOwn(outcome)) : items;
      yield own.flatMap(({ outcome }) =>
        outcome?.kind === "added" || outcome?.kind === "extended" ? [removalOf(outcome.entry, outcome.replaced)] : [],
      );
    }
  } else if (ask.kind === "extend" && ask.reminderId !== undefined) {
    for await (const rows of store.ownEntries.inReminder(ask.reminderId)) yield rows.map(extensionOf);
    for await (const rows of mirror?.expiring(store).inReminder(ask.reminderId) ?? []) yield rows.map(extensionOf);
  } else if (ask.kind === "restore") {
    yield* hooks.restoreItems(ask);
  }
}

export function removalOf(entry: Entry, restore: Entry | null = null, edit?: Edit): NewItem {
  const { field, value } = entry;
  return { value: { field, value }, plan: { kind: "remove", entries: [entry], restore, edit } };
}

/** Extend blocks the value for as long again. */
export function extensionDays({ entry, addedAt }: ExpiringBlock): number {
  return Math.max(1, Math.round(((entry.expiresAt ?? 0) - (addedAt ?? 0)) / DAY_MS));
}

export function extensionOf(row: ExpiringBlock): NewItem {
  const { list, field, value, description, expiresAt } = row.entry;
  const at = (expiresAt ?? 0) + extensionDays(row) * DAY_MS;
  return {
    value: { field, value, exact: true },
    plan: { kind: "add", list, named: list.version === "v2", expiry: { kind: "at", at }, description },
  };
}
