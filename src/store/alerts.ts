import type { Session } from "./schema.ts";

/** The gateway problems that have been announced and not yet seen to clear, with the call that showed each. */
export class AlertTable {
  constructor(private readonly session: Session) {}

  /** False if it is already raised. */
  async raise(id: string, action: string): Promise<boolean> {
    const insert = this.session.db.insertInto("alerts").values({ id, action });
    const { numInsertedOrUpdatedRows } = await insert
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    return numInsertedOrUpdatedRows === 1n;
  }

  async clear(action: string): Promise<void> {
    await this.session.db.deleteFrom("alerts").where("action", "=", action).execute();
  }
}
