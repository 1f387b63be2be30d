import type { Interaction } from "../../../slack/interaction.ts";
import type { Message } from "../../../slack/views/blocks.ts";
import { refusedView } from "../../../slack/views/refusals.ts";
import { alarmView, EDITS_IN_AN_ALARM } from "./view.ts";

const WHY_NOT = {
  too_old: "This alarm is too old to restore from.",
  nothing_left: "This alarm has nothing left to restore: its entries are as they were, have expired or were erased.",
};

export async function restore(interaction: Interaction, alarmId: string): Promise<void> {
  const result = await interaction.services.alarms.restore(interaction.asker, alarmId);
  if (result === "recorded") return;
  await interaction.reply(refusedView(`${WHY_NOT[result]} Look its values up to see what applies now.`));
}

export async function drawAlarm({ services }: Interaction, id: string): Promise<Message | undefined> {
  const alarm = await services.alarms.get(id, EDITS_IN_AN_ALARM);
  const change = alarm && (await services.alarms.restoredBy(alarm));
  return alarm && alarmView(alarm, change && { actor: change.actor, url: null });
}
