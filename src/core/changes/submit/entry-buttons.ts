import type { Core } from "../../core.ts";
import { type Entry, refOf } from "../../domain/entry.ts";
import { type Edit, entryOf } from "../../domain/item.ts";
import { readInTime } from "../ack-deadline.ts";
import { derivedItems, extensionOf, removalOf } from "./follow-up-items.ts";
import type { Asker } from "./intake.ts";

/** `gone` means that the entry has been removed or replaced since its button was drawn. */
export type Submitted = "recorded" | "gone";

/** The changes that start from an entry's own Delete, Edit or Extend. */
export class EntryButtons {
  constructor(private readonly core: Pick<Core, "store" | "mirror" | "hooks" | "intake">) {}

  /** The entry that one value of a change came to. */
  async entryAt(changeId: string, position: number): Promise<Entry | undefined> {
    const [item] = await readInTime(this.core.store.items.page(changeId, { from: position, limit: 1 }));
    return item?.value.erasedAs ? undefined : entryOf(item?.outcome);
  }

  /** As far as the bot's own records say. The gateway is asked when the change is applied. */
  async isGone(entry: Entry): Promise<boolean> {
    return Boolean((await readInTime(this.core.store.ownEntries.get(refOf(entry))))?.removedAt);
  }

  async edit(asker: Asker, entry: Entry, edit: Edit): Promise<Submitted> {
    if (await this.isGone(entry)) return this.goneUnlessRepeat(asker);
    const ask = { kind: "edit", description: edit.description } as const;
    await this.core.intake.submit({ ...asker, ask, items: [removalOf(entry, entry, edit)] });
    return "recorded";
  }

  async delete(asker: Asker, entry: Entry): Promise<Submitted> {
    if (await this.isGone(entry)) return this.goneUnlessRepeat(asker);
    await this.core.intake.submit({ ...asker, ask: { kind: "delete" }, items: [removalOf(entry)] });
    return "recorded";
  }

  async extend(asker: Asker, ref: string): Promise<Submitted> {
    const { store, mirror } = this.core;
    const own = await readInTime(store.ownEntries.get(ref));
    const block = own ?? (mirror && (await readInTime(mirror.expiring(store).get(ref))));
    if (!block || own?.removedAt || block.entry.erasedAs) return this.goneUnlessRepeat(asker);
    await this.core.intake.submit({ ...asker, ask: { kind: "extend" }, items: [extensionOf(block)] });
    return "recorded";
  }

  async extendAll(asker: Asker, reminderId: string): Promise<Submitted> {
    const { store, mirror } = this.core;
    const size =
      (await readInTime(store.ownEntries.countInReminder(reminderId))) ||
      (mirror ? await readInTime(mirror.expiring(store).countInReminder(reminderId)) : 0);
    if (size === 0) return this.goneUnlessRepeat(asker);
    const ask = { kind: "extend", reminderId } as const;
    await this.core.intake.submitDerived({ ...asker, ask }, size, derivedItems(this.core, ask));
    return "recorded";
  }

  /** A redelivered click finds the entry gone because of its own first delivery. */
  private async goneUnlessRepeat({ deliveryKey }: Asker): Promise<Submitted> {
    return (await readInTime(this.core.store.changes.withDeliveryKey(deliveryKey))) ? "recorded" : "gone";
  }
}
