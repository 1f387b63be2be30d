// Each way of asking for a change ends here, in a record. Rights and policy are the worker's to check.

import { readInTime } from "../../core/changes/ack-deadline.ts";
import type { Decision } from "../../core/changes/approve/decisions.ts";
import type { Entry } from "../../core/domain/entry.ts";
import { type HomeNeeds, refreshHome } from "../../features/home/flow.ts";
import type { Interaction } from "../interaction.ts";
import type { TypedChange } from "../parsing/command.ts";
import { say } from "../views/blocks.ts";
import { rejectedView } from "../views/notices.ts";
import { goneView, OUTDATED, objectionView, refusedView } from "../views/refusals.ts";
import { command } from "../views/words.ts";
import { pendingPage } from "./pending.ts";

export async function requestChange(
  { services, asker }: Interaction<"intake">,
  { ask, values }: TypedChange,
): Promise<void> {
  await services.intake.submit({ ...asker, ask, items: values.map((value) => ({ value, plan: null })) });
}

export async function deleteEntry(interaction: Interaction<"entryButtons">, entry: Entry | undefined): Promise<void> {
  if (entry === undefined) return interaction.interrupt(OUTDATED);
  if ((await interaction.services.entryButtons.delete(interaction.asker, entry)) === "gone") {
    if (await interaction.begin("change", "delete")) await interaction.reply(goneView(interaction.viewing.prefix));
    return;
  }
  // A modal hides the channel in which the change's message will appear.
  if (interaction.delivery.modalId !== undefined)
    await interaction.interrupt(say("Your request is recorded. The bot will message you with what becomes of it."));
}

/** `id` is a change's id and the position of one of its values. */
export async function deleteResult(interaction: Interaction<"entryButtons">, id: string): Promise<void> {
  const [changeId = "", position] = id.split(":");
  await deleteEntry(interaction, await interaction.services.entryButtons.entryAt(changeId, Number(position)));
}

export async function extendOne(interaction: Interaction<"entryButtons">, ref: string): Promise<void> {
  if ((await interaction.services.entryButtons.extend(interaction.asker, ref)) === "gone")
    await turnDown(interaction, "extend", "That block has already been extended or removed.");
}

export async function extendAll(interaction: Interaction<"entryButtons">, reminderId: string): Promise<void> {
  if ((await interaction.services.entryButtons.extendAll(interaction.asker, reminderId)) === "gone")
    await turnDown(interaction, "extend", "Those blocks have already been extended or removed.");
}

/** `id` is a change's id. In the pending list it is followed by the number of the page, which is then drawn again. */
export async function decideOn(
  interaction: Interaction<"decisions" | "changes" | HomeNeeds>,
  decision: Decision,
  id: string,
): Promise<void> {
  const [changeId = "", page] = id.split(":");
  const { services, delivery, viewing } = interaction;
  const { asker } = interaction;
  // An Undo is confirmed in the thread of the message that it takes back.
  const undone = decision === "undo" ? (await readInTime(services.changes.get(changeId)))?.message : null;
  const origin =
    asker.origin && undone ? { ...asker.origin, channel: undone.channel, thread: undone.thread } : asker.origin;
  const objection = await services.decisions.take(decision, changeId, { ...asker, origin });
  await interaction.ack();
  // A redelivered click finds itself overtaken by its own first delivery, which is no news.
  if (await interaction.isFirstDelivery()) {
    if (page !== undefined && (await interaction.check("read")).kind === "granted")
      await interaction.replace(await pendingPage(interaction, Number(page)));
    const isAway = page !== undefined || delivery.isFromHome;
    if (objection) await interaction.reply(objectionView(objection, viewing.prefix));
    else if (decision === "reject" && isAway) await interaction.reply(rejectedView(changeId));
  }
  if (delivery.isFromHome) await refreshHome(interaction);
}

async function turnDown(interaction: Interaction, attempt: string, why: string): Promise<void> {
  const next = `Type ${command(interaction.viewing.prefix, "lookup VALUE")} to see what applies now.`;
  if (await interaction.begin("change", attempt)) await interaction.reply(refusedView(`${why} ${next}`));
}
