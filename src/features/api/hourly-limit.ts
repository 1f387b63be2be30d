// A client may block only so many values in an hour with nobody looking. Past that, its blocks wait for an approver.

import type { Clock } from "../../core/clock.ts";
import type { Change } from "../../core/domain/change.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import { groupBy } from "../../core/group-by.ts";
import type { Store, Tables } from "../../core/store/store.ts";
import { oneGroupAtATime } from "./groups.ts";
import type { Grant } from "./store/usage.ts";
import { UsageTable } from "./store/usage.ts";

type Block = Pick<Change, "id" | "size" | "actor">;

export class HourlyLimit {
  /** False if the whole change does not fit in what is left of its client's limit. */
  readonly take = oneGroupAtATime((blocks: readonly Block[]) =>
    this.store.transaction((tables) => this.grant(tables, blocks)),
  );

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly limit: number,
  ) {}

  private async grant(tables: Tables, blocks: readonly Block[]): Promise<boolean[]> {
    await tables.locks.take(["client-limit"]);
    const usage = tables.of(UsageTable);
    const at = this.clock.now();
    const fitting = new Set(
      await usage.withGrantAfter(
        blocks.map(({ id }) => id),
        at - HOUR_MS,
      ),
    );
    const grants: Grant[] = [];
    for (const [clientId, own] of groupBy(blocks, ({ actor }) => actor.id)) {
      let left = this.limit - (await usage.grantedAfter(clientId, at - HOUR_MS));
      for (const { id, size } of own) {
        if (fitting.has(id) || size > left) continue;
        left -= size;
        fitting.add(id);
        grants.push({ changeId: id, clientId, at, granted: size });
      }
    }
    await usage.grant(grants);
    return blocks.map(({ id }) => fitting.has(id));
  }
}

/** A value that was blocked already costs nothing, so that repeating a call does not use up the limit. */
export function giveBackUnused(tables: Tables, changeId: string): Promise<void> {
  return tables.of(UsageTable).keepOnlyWritten(changeId);
}
