import type { Clock } from "../core/clock.ts";
import { DAY_MS, HOUR_MS } from "../core/domain/expiry.ts";
import { newId } from "../core/ids.ts";
import type { ScratchTable } from "../core/store/scratch.ts";

/** How long the buttons of a private message keep working. */
export const SHEET_LIFETIME_MS = 7 * DAY_MS;

/** A sheet is what the buttons of a private answer refer to. It is stored, so that any replica can take the click. */
export class ButtonState {
  constructor(
    private readonly scratch: ScratchTable,
    private readonly clock: Clock,
  ) {}

  async keep(data: object): Promise<string> {
    const id = newId("sheet");
    await this.scratch.put(id, data, this.clock.now() + SHEET_LIFETIME_MS);
    return id;
  }

  recall<Data extends object>(id: string): Promise<Data | undefined> {
    return this.scratch.get<Data>(id, this.clock.now());
  }

  isFirstDelivery(key: string): Promise<boolean> {
    return this.scratch.put(`delivery:${key}`, {}, this.clock.now() + HOUR_MS);
  }
}
