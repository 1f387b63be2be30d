import type { Interaction } from "../../../slack/interaction.ts";
import { refusedView } from "../../../slack/views/refusals.ts";

const WHY_NOT = {
  too_old: "This alarm is too old to restore from.",
  nothing_left: "This alarm has nothing left to restore: its entries are as they were, have expired or were erased.",
};

export async function restore(interaction: Interaction<"alarms">, alarmId: string): Promise<void> {
  const result = await interaction.services.alarms.restore(interaction.asker, alarmId);
  if (result === "recorded" || !(await interaction.begin("change", "restore"))) return;
  await interaction.reply(refusedView(`${WHY_NOT[result]} Look its values up to see what applies now.`));
}
