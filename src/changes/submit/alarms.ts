import type { Clock } from "../../clock.ts";
import type { Change } from "../../domain/change.ts";
import { DAY_MS } from "../../domain/expiry.ts";
import type { Alarm } from "../../domain/mirror.ts";
import type { Store } from "../../store/store.ts";
import { readInTime } from "../ack-deadline.ts";
import type { Submitted } from "./entry-buttons.ts";
import { derivedItems } from "./follow-up-items.ts";
import type { Asker, Intake } from "./intake.ts";

const MOST_PAIRED_AT_ONCE = 2_000;
/** An alarm's Restore works for 30 days, and may then wait for approval. */
const MESSAGE_KEPT_MS = 45 * DAY_MS;

interface AlarmMessage {
  channel: string;
  ts: string;
}

/** The alarms about outside edits, and their Restore. */
export class Alarms {
  constructor(
    private readonly store: Store,
    private readonly intake: Intake,
    private readonly clock: Clock,
  ) {}

  get(id: string, shown: number): Promise<Alarm | undefined> {
    return this.store.mirror.edits.alarm(id, shown);
  }

  messageOf(id: string): Promise<AlarmMessage | undefined> {
    return this.store.scratch.get<AlarmMessage>(`alarm_message:${id}`, this.clock.now());
  }

  async saveMessage(id: string, { channel, ts }: AlarmMessage): Promise<void> {
    await this.store.scratch.put(`alarm_message:${id}`, { channel, ts }, this.clock.now() + MESSAGE_KEPT_MS);
  }

  /** The first Restore that took all of the alarm's edits back. */
  async restoredBy(id: string): Promise<Change | undefined> {
    const row = await this.store.scratch.get<{ changeId: string }>(`alarm_restored:${id}`, this.clock.now());
    return row && this.store.changes.get(row.changeId);
  }

  /** Has the alarm's message redrawn once its Restore is applied. Any other change is passed over. */
  async follow({ id, ask, status }: Change): Promise<void> {
    if (ask.kind !== "restore" || status !== "applied") return;
    const { alarmId } = ask;
    const now = this.clock.now();
    await this.store.transaction(async ({ scratch, notices }) => {
      const isNews = await scratch.put(`alarm_restored:${alarmId}`, { changeId: id }, now + MESSAGE_KEPT_MS);
      if (isNews) await notices.add([{ kind: "outside_edits", alarmId }], now);
    });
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
