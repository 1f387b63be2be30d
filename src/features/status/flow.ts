import { backlogOf } from "../../core/changes/change-reader.ts";
import { within } from "../../core/clock.ts";
import { probeGateway } from "../../core/lists/access.ts";
import { VERSION } from "../../core/version.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { present } from "../../slack/views/blocks.ts";
import { statusView } from "./view.ts";

const ANSWER_DEADLINE_MS = 2_000;

export async function showStatus(interaction: Interaction): Promise<void> {
  const { services, now } = interaction;
  const { gateway, catalog, mirror, outbox, router, workspace, settings, log } = services;
  const orNull = async <T>(part: string, reading: Promise<T>): Promise<T | null> => {
    const logged = reading.catch((error: unknown) => void log.warn({ err: error, part }, "cannot read the status"));
    return (await within(ANSWER_DEADLINE_MS, logged)) ?? null;
  };
  const reading = Promise.all([backlogOf(services), outbox.notices.count(), outbox.notices.undelivered()]);
  const [probes, stored, copy, channelProblem, lines] = await Promise.all([
    probeGateway(gateway, catalog),
    orNull(
      "database",
      reading.then(([backlog, unsent, undelivered]) => ({ backlog: { ...backlog, unsent }, undelivered })),
    ),
    mirror ? orNull("mirror", mirror.status()) : ("off" as const),
    orNull("channel", workspace.problemWith(settings.FRAUDLIST_CHANNEL, "FRAUDLIST_CHANNEL")),
    Promise.all(router.running.map(({ status }) => status && orNull("feature", status(services)))),
  ]);
  const parts = { probes, stored, channelProblem, mirror: copy, ofFeatures: present(lines).flat() };
  await interaction.reply(statusView({ version: VERSION, now, missingLists: catalog.missing(), ...parts }));
}
