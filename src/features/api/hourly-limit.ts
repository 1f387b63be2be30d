// A client may block only so many values in an hour with nobody looking. Past that, its blocks wait for an approver.

import type { LeasedChange } from "../../core/changes/leased-change.ts";
import type { Core } from "../../core/core.ts";
import { HOUR_MS } from "../../core/domain/expiry.ts";
import type { Tables } from "../../core/store/store.ts";
import { UsageTable } from "./store/usage.ts";

/** False if the whole change does not fit in what is left of the hour's limit. */
export async function takeFromHourlyLimit(run: LeasedChange): Promise<boolean> {
  const { change, core, now } = run;
  const clientId = change.actor.id;
  let fits = true;
  await run.commit({}, async (tables) => {
    await tables.locks.take([`limit:${clientId}`]);
    const usage = tables.of(UsageTable);
    if (await usage.hasGrantAfter(change.id, now - HOUR_MS)) return;
    fits = await fitsHourlyLimit(core, tables, clientId, change.size);
    if (fits) await usage.grant({ changeId: change.id, clientId, at: now, granted: change.size });
  });
  return fits;
}

export async function fitsHourlyLimit(
  { clock, policy }: Core,
  tables: Tables,
  clientId: string,
  size: number,
): Promise<boolean> {
  return (await tables.of(UsageTable).grantedAfter(clientId, clock.now() - HOUR_MS)) + size <= policy.ruleLimit;
}

/** A value that was blocked already costs nothing, so that repeating a call does not use up the limit. */
export function giveBackUnused(tables: Tables, changeId: string): Promise<void> {
  return tables.of(UsageTable).keepOnlyWritten(changeId);
}
