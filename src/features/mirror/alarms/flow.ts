import { MessageKeeper, type Poster, unlessRefused } from "../../../slack/announcer/poster.ts";
import type { Posted } from "../../../slack/api/messenger.ts";
import type { Interaction } from "../../../slack/interaction.ts";
import type { Services } from "../../../slack/services.ts";
import type { FeatureNotice } from "../../../slack/store/notices.ts";
import type { Message } from "../../../slack/views/blocks.ts";
import { refusedView } from "../../../slack/views/refusals.ts";
import { sumOf } from "../state.ts";
import { Alarms, MESSAGE_KEPT_MS } from "./alarms.ts";
import { alarmView, EDITS_IN_AN_ALARM } from "./view.ts";

const WHY_NOT = {
  too_old: "This alarm is too old to restore from.",
  nothing_left: "This alarm has nothing left to restore: its entries are as they were, have expired or were erased.",
};

export async function restore(interaction: Interaction, alarmId: string): Promise<void> {
  const result = await interaction.services.of(Alarms).restore(interaction.asker, alarmId);
  if (result === "recorded") return;
  await interaction.reply(refusedView(`${WHY_NOT[result]} Look its values up to see what applies now.`));
}

export async function drawAlarm({ services }: Interaction, id: string): Promise<Message | undefined> {
  const alarm = await services.of(Alarms).get(id, EDITS_IN_AN_ALARM);
  const change = alarm && (await services.of(Alarms).restoredBy(alarm));
  return alarm && alarmView(alarm, change && { actor: change.actor, url: null });
}

export function markRestored({ of }: Services, { restoreId }: FeatureNotice<"restore_ended">): Promise<void> {
  return of(Alarms).markRestored(restoreId);
}

export async function announceAlarm(
  { of, store, clock, settings, workspace }: Services,
  { alarmId }: FeatureNotice<"outside_edits">,
  poster: Poster,
): Promise<void> {
  const alarms = of(Alarms);
  const alarm = await alarms.get(alarmId, EDITS_IN_AN_ALARM);
  if (alarm === undefined) return;
  const key = `alarm_message:${alarmId}`;
  const [posted, change] = await Promise.all([store.scratch.get<Posted>(key, clock.now()), alarms.restoredBy(alarm)]);
  const view = alarmView(alarm, change && { actor: change.actor, url: await workspace.linkTo(change.message) });
  const keeper = new MessageKeeper(poster, {
    urgency: "request",
    view: () => view,
    // Without the digest, which would confirm a guess at a value after its erasure.
    save: async ({ channel, ts }) =>
      void (await store.scratch.put(key, { channel, ts }, clock.now() + MESSAGE_KEPT_MS)),
  });
  // The history has it all, so an alarm that cannot be edited is not posted again.
  if (posted) await unlessRefused(keeper.redraw({ ...posted, thread: posted.ts, digest: "" }));
  else if (sumOf(alarm.made) > 0) await keeper.post(settings.FRAUDLIST_CHANNEL);
}
