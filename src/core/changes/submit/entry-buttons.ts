import { type Entry, refOf } from "../../domain/entry.ts";
import { type Edit, entryOf, type Plan } from "../../domain/item.ts";
import type { Mirror } from "../../lists/mirror.ts";
import type { Tables } from "../../store/store.ts";
import { readInTime } from "../ack-deadline.ts";
import { extensionOf, removalOf } from "./follow-up-items.ts";
import type { Asker, Intake } from "./intake.ts";

/** `gone` means that the entry has been removed or replaced since its button was drawn. */
export type Submitted = "recorded" | "gone";

/** The changes that start from an entry's own Delete, Edit or Extend. */
export class EntryButtons {
  constructor(
    private readonly tables: Tables,
    private readonly intake: Intake,
    private readonly mirror: Mirror | null,
  ) {}

  /** The entry that one value of a change came to. */
  async entryAt(changeId: string, position: number): Promise<Entry | undefined> {
    const [item] = await readInTime(this.tables.items.page(changeId, { from: position, limit: 1 }));
    return item?.value.erasedAs ? undefined : entryOf(item?.outcome);
  }

  /** As far as the bot's own records say. The gateway is asked when the change is applied. */
  async isGone(entry: Entry): Promise<boolean> {
    return Boolean((await readInTime(this.tables.ownEntries.get(refOf(entry))))?.removedAt);
  }

  async edit(asker: Asker, entry: Entry, edit: Edit): Promise<Submitted> {
    if (await this.isGone(entry)) return this.goneUnlessRepeat(asker);
    const { value } = removalOf(entry);
    const plan: Plan = { kind: "remove", entries: [entry], restore: entry, edit };
    await this.intake.submit({
      ...asker,
      ask: { kind: "edit", description: edit.description },
      items: [{ value, plan }],
    });
    return "recorded";
  }

  async delete(asker: Asker, entry: Entry): Promise<Submitted> {
    if (await this.isGone(entry)) return this.goneUnlessRepeat(asker);
    await this.intake.submit({ ...asker, ask: { kind: "delete" }, items: [removalOf(entry)] });
    return "recorded";
  }

  async extend(asker: Asker, ref: string): Promise<Submitted> {
    const own = await readInTime(this.tables.ownEntries.get(ref));
    const block = own ?? (this.mirror && (await readInTime(this.mirror.expiring(this.tables).get(ref))));
    if (!block || own?.removedAt || block.entry.erasedAs) return this.goneUnlessRepeat(asker);
    await this.intake.submit({ ...asker, ask: { kind: "extend" }, items: [extensionOf(block)] });
    return "recorded";
  }

  async extendAll(asker: Asker, reminderId: string): Promise<Submitted> {
    const { tables, mirror } = this;
    const size =
      (await readInTime(tables.ownEntries.countInReminder(reminderId))) ||
      (mirror ? await readInTime(mirror.expiring(tables).countInReminder(reminderId)) : 0);
    if (size === 0) return this.goneUnlessRepeat(asker);
    await this.intake.submitDerived({ ...asker, ask: { kind: "extend", reminderId } }, size);
    return "recorded";
  }

  /** A redelivered click finds the entry gone because of its own first delivery. */
  private async goneUnlessRepeat({ deliveryKey }: Asker): Promise<Submitted> {
    return (await readInTime(this.tables.changes.withDeliveryKey(deliveryKey))) ? "recorded" : "gone";
  }
}
