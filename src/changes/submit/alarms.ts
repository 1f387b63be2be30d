import type { Alarm } from "../../domain/mirror.ts";
import type { Store } from "../../store/store.ts";
import { readInTime } from "../ack-deadline.ts";
import type { Submitted } from "./entry-buttons.ts";
import { derivedItems } from "./follow-up-items.ts";
import type { Asker, Intake } from "./intake.ts";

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
