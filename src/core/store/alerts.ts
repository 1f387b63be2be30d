import { Table, UNLESS_PRESENT } from "./table.ts";

/** The gateway problems that have been announced and not yet seen to clear, with the call that showed each. */
export class AlertTable extends Table {
  /** False if it is already raised. */
  async raise(id: string, action: string): Promise<boolean> {
    return (await this.insertInto("alerts", [{ id, action }], UNLESS_PRESENT)) === 1;
  }

  async clear(action: string): Promise<void> {
    await this.db.deleteFrom("alerts").where("action", "=", action).execute();
  }
}
