import { refusedView } from "../views/refusals.ts";
import type { Interaction } from "./interaction.ts";

export async function restore(interaction: Interaction<"alarms">, alarmId: string): Promise<void> {
  if ((await interaction.services.alarms.restore(interaction.asker, alarmId)) === "recorded") return;
  const why = "This alarm is too old to restore from. Look its values up to see what applies now.";
  if (await interaction.begin("change", "restore")) await interaction.reply(refusedView(why));
}
