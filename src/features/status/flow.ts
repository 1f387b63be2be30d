import { within } from "../../core/clock.ts";
import { VERSION } from "../../core/version.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { present } from "../../slack/views/blocks.ts";
import { statusView } from "./view.ts";

const ANSWER_DEADLINE_MS = 2_000;
const CHANNEL_SETTINGS = ["FRAUDLIST_CHANNEL", "FRAUDLIST_SIGNALS_CHANNEL"] as const;

/** Unlike other reads it needs nothing from the database, since that may be what is wrong. */
export async function showStatus(
  interaction: Interaction<"probeGateway" | "catalog" | "changes" | "mirror" | "outbox" | "signals" | "workspace">,
): Promise<void> {
  await interaction.ack();
  if (!(await interaction.admit("read", "status"))) return;
  const { probeGateway, catalog, changes, mirror, outbox, signals, workspace, settings, log } = interaction.services;
  const orNull = async <T>(part: string, reading: Promise<T>): Promise<T | null> => {
    const logged = reading.catch((error: unknown) => void log.warn({ err: error, part }, "cannot read the status"));
    return (await within(ANSWER_DEADLINE_MS, logged)) ?? null;
  };
  const readStored = async () => {
    const [backlog, undelivered, health] = await Promise.all([
      changes.backlog(),
      outbox.undelivered(),
      signals.health(),
    ]);
    return { backlog, undelivered, signals: health };
  };
  const channelChecks = CHANNEL_SETTINGS.map((setting) => {
    const id = settings[setting];
    return id === undefined ? null : orNull("channel", workspace.problemWith(id, setting));
  });
  const [probes, stored, copy, channelProblems] = await Promise.all([
    probeGateway(),
    orNull("database", readStored()),
    mirror ? orNull("mirror", mirror.status()) : ("off" as const),
    Promise.all(channelChecks).then(present),
  ]);
  await interaction.reply(
    statusView({
      version: VERSION,
      now: interaction.now,
      probes,
      missingLists: catalog.missing(),
      channelProblems,
      stored,
      mirror: copy,
      reportsEveryMs: settings.FRAUDLIST_SIGNALS_POLL ?? 0,
    }),
  );
}
