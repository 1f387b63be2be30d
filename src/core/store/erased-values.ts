import { randomBytes } from "node:crypto";
import type { Field } from "../domain/value.ts";
import { CHUNK } from "./items.ts";
import { Locks } from "./locks.ts";
import { Table, UNLESS_PRESENT } from "./table.ts";

/** All that is remembered of an erased value. */
export interface ErasedValue {
  seq: number;
  /** An HMAC under the database's own secret. */
  digest: string;
  field: Field;
  /** Null where an email or an IP address is known by its shape. */
  length: number | null;
  /** Entries made after this time are new facts. For a fence, work that began before this time may hold the value. */
  at: number;
  /**
   * What the digest is of: the value, its spelling, another value that was spared, or the spelling as a fence.
   * Null in a row of version 0.2, which is of the value and has to do for its spelling too.
   */
  kind: "value" | "spelling" | "spared" | "fence" | null;
}

export class ErasedValueTable extends Table {
  private readonly locks = new Locks(this.session);

  /** It is made when it is first asked for. */
  async secret(): Promise<string> {
    await this.insertInto("erasureKeys", [{ id: 1, secret: randomBytes(32).toString("hex") }], UNLESS_PRESENT);
    return (await this.db.selectFrom("erasureKeys").select("secret").executeTakeFirstOrThrow()).secret;
  }

  /** Call in a transaction. The lock makes rows commit in the order of their numbers, so that `after` skips none. */
  async add(rows: readonly Omit<ErasedValue, "seq">[]): Promise<void> {
    await this.locks.take(["erased_values"]);
    await this.insertInto("erasedValues", rows);
  }

  after(seq: number): Promise<ErasedValue[]> {
    const rows = this.db.selectFrom("erasedValues").selectAll().where("seq", ">", seq);
    return rows.orderBy("seq").limit(CHUNK).execute();
  }
}
