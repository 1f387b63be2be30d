import type { Run } from "../changes/run.ts";
import { discardDraft } from "../changes/submit/drafts.ts";
import type { Change } from "../domain/change.ts";
import { inEveryField } from "../domain/erasure.ts";
import type { Redactor } from "../domain/redactor.ts";
import { keyOf } from "../domain/value.ts";
import { giveWay } from "../mirror/context.ts";
import type { SearchedTable } from "../store/erasure/coverage.ts";
import { keyOfRow, type Row } from "../store/erasure/rows.ts";
import type { Tables } from "../store/store.ts";
import { deleteFiles, type Erasing, forgetDerived, patchFor, rewrite } from "./rewrite.ts";

export interface Hit {
  table: SearchedTable;
  key: Row;
}

const ROWS_IN_A_COMMIT = 25;

/** The process is stopping, and another has to take the erasure over. */
export class HandedBackError extends Error {}

/** Goes through whole tables for an erasure's values, in steps so short that no ack waits for one. */
export class Search {
  /** Whether the last pass left a row to work that is still going on. */
  isHeldUp = false;
  /** When the newest entry that was rewritten was made, by the gateway's clock. */
  latestEntryAt = 0;
  private readonly drafts = new Map<string, Change>();
  private readonly rewrittenChanges = new Set<string>();

  constructor(
    private readonly run: Run,
    private readonly redactor: Redactor,
  ) {}

  /** Gives how many rows it rewrote. All are found before any is rewritten, so that every value to spare is known. */
  async pass(tables: readonly SearchedTable[]): Promise<number> {
    const { run, redactor } = this;
    const { store } = run.core;
    const hits: Hit[] = [];
    for (const table of tables) {
      for await (const rows of store.rows.pages(table)) {
        for (const row of rows) if (patchFor(table, row, redactor)) hits.push({ table, key: keyOfRow(table, row) });
        await this.pause();
      }
    }
    const keys = redactor.targets.flatMap(({ value }) => inEveryField(value)).map(keyOf);
    this.isHeldUp = false;
    let rewritten = 0;
    for (let from = 0; from < hits.length; from += ROWS_IN_A_COMMIT) {
      await run.commit({}, async (each) => {
        // The erasure itself is among these. The others were asked for after it, and bring the value afresh.
        const queued = await each.usage.queuedFor(keys);
        rewritten += await this.rewriteAll(each, hits.slice(from, from + ROWS_IN_A_COMMIT), queued);
      });
      await this.pause();
    }
    for (const draft of this.drafts.values()) await discardDraft(run.core, draft);
    rewritten += this.drafts.size;
    this.drafts.clear();
    return rewritten;
  }

  /** Call in a transaction. Leaves alone the rows of the changes that are `spared`. */
  async rewriteAll(tables: Tables, hits: readonly Hit[], spared: ReadonlySet<string>): Promise<number> {
    const { erasing } = this;
    const touched = new Set<string>();
    let rewritten = 0;
    for (const { table, key } of hits) {
      const row = await tables.rows.lock(table, key);
      const patch = row && patchFor(table, row, this.redactor);
      if (!row || !patch) continue;
      const owner = typeof row.owner === "string" ? await tables.changes.get(row.owner) : undefined;
      if (owner && spared.has(owner.id)) continue;
      if (await this.isInUse(tables, table, row, owner)) this.isHeldUp = true;
      else if (owner?.status === "draft") this.drafts.set(owner.id, owner);
      else {
        await rewrite(tables, table, row, patch, erasing);
        if (owner) touched.add(owner.id);
        this.latestEntryAt = Math.max(this.latestEntryAt, Number(row.created_at ?? 0));
        rewritten += 1;
      }
    }
    for (const id of touched) {
      await forgetDerived(tables, id, erasing);
      this.rewrittenChanges.add(id);
    }
    return rewritten;
  }

  /** Whether a worker or the sync may have the row in memory, and would write the value back. */
  private async isInUse({ usage }: Tables, table: SearchedTable, row: Row, owner?: Change): Promise<boolean> {
    if (table === "mirror_edits") return row.stage !== "alarmed" && this.run.core.mirror !== null;
    if (owner === undefined || owner.id === this.run.change.id) return false;
    // One that waits for its turn is not waited for, since the change ahead of it may be waiting for this erasure.
    return (owner.status === "received" || owner.status === "approved") && !(await usage.holdIfWaiting(owner.id));
  }

  /** The bot keeps no copy of a file, so no pass would find one that reached the chat after its change was rewritten. */
  async deleteLateFiles(): Promise<void> {
    const ids = [...this.rewrittenChanges];
    while (ids.length > 0) {
      const some = ids.splice(0, ROWS_IN_A_COMMIT);
      await this.run.commit({}, async (tables) => {
        for (const id of some) await deleteFiles(tables, id, this.erasing);
      });
      await this.pause();
    }
  }

  private get erasing(): Erasing {
    return { id: this.run.change.id, redactor: this.redactor, now: this.run.now };
  }

  async pause(): Promise<void> {
    await giveWay();
    this.run.lease.assertHeld();
    if (this.run.lease.isDraining()) throw new HandedBackError();
  }
}
