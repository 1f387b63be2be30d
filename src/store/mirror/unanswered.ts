import type { NewEntry, Role } from "../../domain/entry.ts";
import { masksInWords } from "../../domain/masks.ts";
import type { Edit, UnansweredWrite } from "../../domain/mirror.ts";
import { isSameTime } from "../../domain/twins.ts";
import { keyOf } from "../../domain/value.ts";
import { digestOf } from "../../ids.ts";
import { insert } from "../insert.ts";
import type { Session } from "../schema.ts";

export interface UnansweredRow {
  digest: string;
  kind: UnansweredWrite["kind"];
  role: Role | null;
  expiresAt: number | null;
  at: number;
}

/** Writes that may yet turn up as edits. Each is kept as a digest, which is enough to know it again. */
export class UnansweredWrites {
  constructor(private readonly session: Session) {}

  async add(writes: readonly UnansweredWrite[], at: number): Promise<void> {
    const rows = writes.map(({ kind, entry }) => {
      return { digest: digestOfEntry(entry), kind, role: entry.list.role, expiresAt: entry.expiresAt, at };
    });
    await insert(this.session, "unansweredWrites", rows);
  }

  /** Those of the edits that are just what such a write would have done, through either version. */
  async explained<Noticed extends Edit>(edits: readonly Noticed[]): Promise<Noticed[]> {
    const digests = edits.map(({ entry }) => digestOfEntry(entry));
    const rows = await this.session.db
      .selectFrom("unansweredWrites")
      .selectAll()
      .where("digest", "in", digests)
      .execute();
    return edits.filter(({ kind, entry }, index) =>
      rows.some(
        (row) =>
          row.digest === digests[index] &&
          row.kind === kind &&
          (row.role === null || entry.list.role === null || row.role === entry.list.role) &&
          isSameTime(row.expiresAt, entry.expiresAt),
      ),
    );
  }

  async forgetBefore(kind: UnansweredWrite["kind"], time: number): Promise<void> {
    await this.session.db.deleteFrom("unansweredWrites").where("kind", "=", kind).where("at", "<", time).execute();
  }
}

function digestOfEntry(entry: NewEntry): string {
  return digestOf([keyOf(entry), masksInWords(entry.description ?? ""), entry.createdBy?.toLowerCase()]);
}
