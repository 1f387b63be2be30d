import { sql } from "kysely";
import type { Session } from "./schema.ts";

/** Short-lived rows: what the buttons of a private message refer to, and the deliveries already answered. */
export class ScratchTable {
  constructor(private readonly session: Session) {}

  /** False if the id is taken. */
  async put(id: string, data: object, expiresAt: number): Promise<boolean> {
    const { numInsertedOrUpdatedRows } = await this.session.db
      .insertInto("scratch")
      .values({ id, data, expiresAt })
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow();
    return numInsertedOrUpdatedRows === 1n;
  }

  /** The caller names the type that it stored under this id. */
  async get<Data extends object>(id: string, now: number): Promise<Data | undefined> {
    const query = sql<{ data: Data }>`select data from scratch where id = ${id} and expires_at > ${now}`;
    return (await query.execute(this.session.db)).rows[0]?.data;
  }

  async prune(now: number): Promise<void> {
    await this.session.db.deleteFrom("scratch").where("expiresAt", "<=", now).execute();
  }
}
