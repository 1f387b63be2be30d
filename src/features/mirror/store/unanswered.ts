import { type Entry, isSameTime, type NewEntry, type Role, refOf } from "../../../core/domain/entry.ts";
import { masksInWords } from "../../../core/domain/masks.ts";
import { keyOf } from "../../../core/domain/value.ts";
import { digestOf } from "../../../core/ids.ts";
import type { UnansweredWrite } from "../../../core/lists/mirror.ts";
import { Table } from "../../../core/store/table.ts";
import type { Edit } from "../state.ts";

export interface UnansweredRow {
  digest: string;
  kind: UnansweredWrite["kind"];
  role: Role | null;
  expiresAt: number | null;
  at: number;
}

type Mark = Omit<UnansweredRow, "at">;

/** Writes that may yet turn up as edits. Each is kept as a digest, which is enough to know it again. */
export class UnansweredWrites extends Table {
  async add(writes: readonly UnansweredWrite[], at: number): Promise<void> {
    const rows = writes.flatMap((write) => marksOf(write).map((mark) => ({ ...mark, at })));
    await this.insertInto("unansweredWrites", rows);
  }

  /** Those of the edits that are just what such a write would have done, through either version. */
  async explained<Noticed extends Edit>(edits: readonly Noticed[]): Promise<Noticed[]> {
    const marks = edits.map(({ kind, entry }) => (kind === "edited" ? [] : marksOf({ kind, entry })));
    const digests = marks.flat().map(({ digest }) => digest);
    if (digests.length === 0) return [];
    const rows = await this.db.selectFrom("unansweredWrites").selectAll().where("digest", "in", digests).execute();
    const isStored = ({ id, list, createdAt }: Entry, { digest, kind, role, expiresAt }: Mark): boolean =>
      rows.some(
        (row) =>
          row.digest === digest &&
          row.kind === kind &&
          (row.role === null || role === null || row.role === role) &&
          isSameTime(row.expiresAt, expiresAt) &&
          // A delete cannot have taken an entry that was made after it, however alike the two are.
          (kind === "added" || (createdAt ?? 0) <= row.at || digest === digestOfId({ id, list })),
      );
    return edits.filter(({ entry }, index) => marks[index]?.some((mark) => isStored(entry, mark)));
  }

  async forgetBefore(kind: UnansweredWrite["kind"], time: number): Promise<void> {
    await this.db.deleteFrom("unansweredWrites").where("kind", "=", kind).where("at", "<", time).execute();
  }
}

/** A delete is known by its entry's id too, since the mirror may hold that entry as it was before an edit in place. */
function marksOf({ kind, entry }: UnansweredWrite): Mark[] {
  const byTerms = { digest: digestOfEntry(entry), kind, role: entry.list.role, expiresAt: entry.expiresAt };
  if (kind === "added") return [byTerms];
  return [byTerms, { digest: digestOfId(entry), kind, role: null, expiresAt: null }];
}

function digestOfEntry(entry: NewEntry): string {
  return digestOf([keyOf(entry), masksInWords(entry.description ?? ""), entry.createdBy?.toLowerCase()]);
}

function digestOfId(entry: Pick<Entry, "id" | "list">): string {
  return digestOf([refOf(entry)]);
}
