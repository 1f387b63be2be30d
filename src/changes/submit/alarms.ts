import type { Alarm } from "../../domain/mirror.ts";
import type { Store } from "../../store/store.ts";
import { readInTime } from "../ack-deadline.ts";
import type { Submitted } from "./entry-buttons.ts";
import { derivedItems } from "./follow-up-items.ts";
import type { Asker, Intake } from "./intake.ts";

const MOST_PAIRED_AT_ONCE = 2_000;

/** The alarms about outside edits, and their Restore. */
export class Alarms {
  constructor(
    private readonly store: Store,
    private readonly intake: Intake,
  ) {}

  get(id: string, shown: number): Promise<Alarm | undefined> {
    return this.store.mirror.edits.alarm(id, shown);
  }

  /** `gone` means that the alarm is too old. */
  async restore(asker: Asker, alarmId: string): Promise<Submitted> {
    const ask = { kind: "restore", alarmId } as const;
    const countItems = async (): Promise<number> => {
      const { added = 0, removed = 0 } = (await this.get(alarmId, 1)) ?? {};
      // Pairing so many would outlast the ack. The worker does that, and may find fewer items.
      if (added + removed > MOST_PAIRED_AT_ONCE) return added + removed;
      let size = 0;
      for await (const items of derivedItems(this.store, ask)) size += items.length;
      return size;
    };
    const size = await readInTime(countItems());
    if (size === 0) return "gone";
    await this.intake.submitDerived({ ...asker, ask }, size);
    return "recorded";
  }
}
