import { within } from "../../clock.ts";
import { VERSION } from "../../version.ts";
import { statusView } from "../views/help.ts";
import type { Interaction } from "./interaction.ts";

const DATABASE_DEADLINE_MS = 2_000;

/** Unlike other reads it needs nothing from the database, since that may be what is wrong. */
export async function showStatus(
  interaction: Interaction<"probeGateway" | "catalog" | "changes" | "mirror">,
): Promise<void> {
  await interaction.ack();
  if (!(await interaction.admit("read", "status"))) return;
  const { probeGateway, catalog, changes, mirror, log } = interaction.services;
  const counting = changes.backlog().catch((error: unknown) => log.warn({ err: error }, "cannot read the backlog"));
  const measuring = mirror
    ?.status()
    .catch((error: unknown) => log.warn({ err: error }, "cannot read the mirror's age"));
  const [probes, backlog, copy] = await Promise.all([
    probeGateway(),
    within(DATABASE_DEADLINE_MS, counting),
    measuring ? within(DATABASE_DEADLINE_MS, measuring) : ("off" as const),
  ]);
  await interaction.reply(
    statusView({
      version: VERSION,
      probes,
      missingLists: catalog.missing(),
      backlog: backlog ?? null,
      mirror: copy ?? null,
    }),
  );
}
