import type { Interaction } from "../../slack/interaction.ts";
import { figuresOf } from "./figures.ts";
import { statsView } from "./view.ts";
export async function showStats(interaction: Interaction): Promise<void> {
  await interaction.reply(statsView(await figuresOf(interaction.services), interaction.viewing.prefix));
}
