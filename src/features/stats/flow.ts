import type { Interaction } from "../../slack/interaction.ts";
import { figuresOf } from "./figures.ts";
import { statsView } from "./view.ts";

export async function showStats(interaction: Interaction<"store" | "mirror" | "settings">): Promise<void> {
  if (!(await interaction.begin("read", "stats"))) return;
  const { settings } = interaction.services;
  await interaction.reply(statsView(await figuresOf(interaction.services), settings.FRAUDLIST_COMMAND_PREFIX));
}
