// The changes that start from an entry's own Delete, Edit or Extend.

import type { Core } from "../../core.ts";
import { type Entry, refOf } from "../../domain/entry.ts";
import { type Edit, entryOf } from "../../domain/item.ts";
import { readInTime } from "../ack-deadline.ts";
import { derivedItems, extensionOf, removalOf } from "./follow-up-items.ts";
import type { Asker } from "./intake.ts";

/** `gone` means that the entry has been removed or replaced since its button was drawn. */
export type Submitted = "recorded" | "gone";

/** The entry that one value of a change came to. */
export async function entryOfChange(core: Core, changeId: string, position: number): Promise<Entry | undefined> {
  const [item] = await readInTime(core.store.items.page(changeId, { from: position, limit: 1 }));
  return item?.value.erasedAs ? undefined : entryOf(item?.outcome);
}

/** As far as the bot's own records say. The gateway is asked when the change is applied. */
export async function isEntryGone(core: Core, entry: Entry): Promise<boolean> {
  return Boolean((await readInTime(core.store.ownEntries.get(refOf(entry))))?.removedAt);
}

export async function recordEdit(core: Core, asker: Asker, entry: Entry, edit: Edit): Promise<Submitted> {
  if (await isEntryGone(core, entry)) return goneUnlessRepeat(core, asker);
  const ask = { kind: "edit", description: edit.description } as const;
  await core.intake.submit({ ...asker, ask, items: [removalOf(entry, entry, edit)] });
  return "recorded";
}

export async function recordDelete(core: Core, asker: Asker, entry: Entry): Promise<Submitted> {
  if (await isEntryGone(core, entry)) return goneUnlessRepeat(core, asker);
  await core.intake.submit({ ...asker, ask: { kind: "delete" }, items: [removalOf(entry)] });
  return "recorded";
}

export async function recordExtend(core: Core, asker: Asker, ref: string): Promise<Submitted> {
  const { store, mirror } = core;
  const own = await readInTime(store.ownEntries.get(ref));
  const block = own ?? (mirror && (await readInTime(mirror.expiring(store).get(ref))));
  if (!block || own?.removedAt || block.entry.erasedAs) return goneUnlessRepeat(core, asker);
  await core.intake.submit({ ...asker, ask: { kind: "extend" }, items: [extensionOf(block)] });
  return "recorded";
}

export async function recordExtendAll(core: Core, asker: Asker, reminderId: string): Promise<Submitted> {
  const { store, mirror } = core;
  const size =
    (await readInTime(store.ownEntries.countInReminder(reminderId))) ||
    (mirror ? await readInTime(mirror.expiring(store).countInReminder(reminderId)) : 0);
  if (size === 0) return goneUnlessRepeat(core, asker);
  const ask = { kind: "extend", reminderId } as const;
  await core.intake.submitDerived({ ...asker, ask }, size, derivedItems(core, ask));
  return "recorded";
}

/** A redelivered click finds the entry gone because of its own first delivery. */
async function goneUnlessRepeat(core: Core, { deliveryKey }: Asker): Promise<Submitted> {
  return (await readInTime(core.store.changes.withDeliveryKey(deliveryKey))) ? "recorded" : "gone";
}
