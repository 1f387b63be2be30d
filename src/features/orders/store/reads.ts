import { sql } from "kysely";
import type { RetryState } from "../../../core/domain/change.ts";
import { JobQueue } from "../../../core/jobs/job.ts";
import type { Job } from "../../../core/store/schema.ts";
import { UNLESS_PRESENT } from "../../../core/store/table.ts";
import type { OrderReportName, ReportName } from "../../../solidgate/index.ts";

export type LedgerReport = OrderReportName | ReportName;

/** How far one report of one sales channel has been read. */
export interface ReportRead {
  id: string;
  era: number;
  salesChannel: string;
  report: LedgerReport;
  readFrom: number;
  readUntil: number;
  /** How long a period the next reading asks for. */
  sliceMs: number;
  trouble: RetryState | null;
  /** When the channel's order webhooks began to come, and when the last one did. Null while they do not. */
  heardSince: number | null;
  heardAt: number | null;
}

declare module "../../../core/store/schema.ts" {
  interface Schema {
    ledgerReads: ReportRead & Job;
  }
}

/** Each row is the job of reading its report, so one replica does that at a time. */
export class ReadTable extends JobQueue<ReportRead> {
  readonly table = "ledgerReads";

  /** Keeps what is known of these reads, forgets any others, and makes all due now. */
  async begin(reads: readonly Omit<ReportRead, "trouble" | "heardSince" | "heardAt">[], now: number): Promise<void> {
    const all = this.db.deleteFrom("ledgerReads");
    await (reads.length > 0
      ? all.where(
          "id",
          "not in",
          reads.map(({ id }) => id),
        )
      : all
    ).execute();
    await this.insertInto("ledgerReads", reads, UNLESS_PRESENT);
    await this.db.updateTable("ledgerReads").set({ dueAt: now }).where("lease", "is", null).execute();
  }

  all(): Promise<ReportRead[]> {
    return this.db.selectFrom("ledgerReads").selectAll().orderBy("id").execute();
  }

  async release(id: string, token: string, patch: Partial<ReportRead> & Pick<Job, "dueAt">): Promise<void> {
    const update = this.db.updateTable("ledgerReads").set({ ...patch, lease: null });
    await update.where("id", "=", id).where("lease", "=", token).execute();
    this.session.wake("ledgerReads");
  }

  /** Call before older orders are deleted, so that a window which is made longer again is filled again. */
  async forgetBefore(time: number): Promise<void> {
    await this.db.updateTable("ledgerReads").set({ readFrom: time }).where("readFrom", "<", time).execute();
  }

  async noteWebhook(salesChannel: string, now: number): Promise<void> {
    const heardSince = sql<number>`coalesce(heard_since, ${now})`;
    await this.db
      .updateTable("ledgerReads")
      .set({ heardSince, heardAt: now })
      .where("salesChannel", "=", salesChannel)
      .execute();
  }

  /** A report had an order of that time which no webhook had brought. If none has come since, they have stopped. */
  async noteUnheardOrder(salesChannel: string, at: number): Promise<void> {
    const update = this.db.updateTable("ledgerReads").set({ heardSince: null, heardAt: null });
    await update.where("salesChannel", "=", salesChannel).where("heardAt", "<", at).execute();
  }
}
