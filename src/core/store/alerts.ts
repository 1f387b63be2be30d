import { insert, UNLESS_PRESENT } from "./insert.ts";
import type { Session } from "./schema.ts";

/** The gateway problems that have been announced and not yet seen to clear, with the call that showed each. */
export class AlertTable {
  constructor(private readonly session: Session) {}

  /** False if it is already raised. */
  async raise(id: string, action: string): Promise<boolean> {
    return (await insert(this.session, "alerts", [{ id, action }], UNLESS_PRESENT)) === 1;
  }

  async clear(action: string): Promise<void> {
    await this.session.db.deleteFrom("alerts").where("action", "=", action).execute();
  }
}
