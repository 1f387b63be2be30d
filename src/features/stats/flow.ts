import { sql } from "kysely";
import { DAY_MS } from "../../core/domain/expiry.ts";
import type { Store } from "../../core/store/store.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { holdingsOf } from "../mirror/index.ts";
import { type Figures, OLD_IP_BLOCK_DAYS, statsView } from "./view.ts";
import { firstWeekAt, weeksSince } from "./weeks.ts";

export async function showStats(interaction: Interaction): Promise<void> {
  const { store, mirror, clock } = interaction.services;
  const now = clock.now();
  const copy = await mirror?.copy();
  const since = firstWeekAt(now);
  const times = { now, oldBefore: now - OLD_IP_BLOCK_DAYS * DAY_MS };
  const figures: Figures = {
    holdings: mirror === null ? "off" : copy ? await holdingsOf(store, mirror, copy, times) : "syncing",
    weeks: await weeksSince(store, since, copy?.lists ?? []),
    approvals: await approvalsSince(store, since),
  };
  await interaction.reply(statsView(figures, interaction.viewing.prefix));
}

/** How long approvals were waited for. A change that is held twice has two. */
async function approvalsSince({ session }: Store, since: number): Promise<Figures["approvals"]> {
  const { rows } = await sql<{ waitMs: number | null }>`
    select at - (
      select max(at) from audit_events
      where change_id = approval.change_id and is_of_value = 0 and seq < approval.seq and type = 'held'
    ) as wait_ms
    from audit_events as approval where type = 'approved' and at >= ${since}
  `.execute(session.db);
  const waits = rows.flatMap(({ waitMs }) => waitMs ?? []).sort((a, b) => a - b);
  const middle = (waits.length - 1) / 2;
  const [lower, upper, longestMs] = [waits[Math.floor(middle)], waits[Math.ceil(middle)], waits.at(-1)];
  if (lower === undefined || upper === undefined || longestMs === undefined) return null;
  return { count: waits.length, medianMs: (lower + upper) / 2, longestMs };
}
