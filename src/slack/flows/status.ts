import { within } from "../../clock.ts";
import { probeGateway } from "../../lists/probe.ts";
import type { Store } from "../../store/store.ts";
import { VERSION } from "../../version.ts";
import { type Health, statusView } from "../views/help.ts";
import type { Interaction } from "./interaction.ts";

const DATABASE_DEADLINE_MS = 2_000;

/** Unlike other reads it needs nothing from the database, since that may be what is wrong. */
export async function showStatus(interaction: Interaction): Promise<void> {
  await interaction.ack();
  if (!(await interaction.admit("read", "status"))) return;
  const { gateway, catalog, store, log } = interaction.services;
  const counting = backlogOf(store).catch((error: unknown) => log.warn({ err: error }, "cannot read the backlog"));
  const [probes, backlog] = await Promise.all([probeGateway(gateway, catalog), within(DATABASE_DEADLINE_MS, counting)]);
  await interaction.reply(
    statusView({ version: VERSION, probes, missingLists: catalog.missing(), backlog: backlog ?? null }),
  );
}

async function backlogOf({ changes, notices }: Store): Promise<Health["backlog"]> {
  const [unfinished, pending, unsent] = await Promise.all([
    changes.backlog(["received", "approved"]),
    changes.backlog(["pending"]),
    notices.count(),
  ]);
  return { unfinished: unfinished.count, since: unfinished.since, pending: pending.count, unsent };
}
