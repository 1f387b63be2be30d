import type { Interaction } from "../../slack/interaction.ts";
import { statsView } from "./view.ts";

export async function showStats(interaction: Interaction<"stats" | "settings">): Promise<void> {
  if (!(await interaction.begin("read", "stats"))) return;
  const { stats, settings } = interaction.services;
  await interaction.reply(statsView(await stats.figures(), settings.FRAUDLIST_COMMAND_PREFIX));
}
