// Each way of asking for a change ends here, in a record. Rights and policy are the worker's to check.

import { readInTime } from "../../changes/ack-deadline.ts";
import { type Decision, handleClick } from "../../changes/approve/decisions.ts";
import { extensionOf, removalOf } from "../../changes/submit/follow-up-items.ts";
import { personAt } from "../../domain/actor.ts";
import { type Entry, refOf } from "../../domain/entry.ts";
import type { ChangeRequest } from "../parsing/command.ts";
import { say } from "../views/blocks.ts";
import { OUTDATED, objectionView, refusedView } from "../views/refusals.ts";
import { entryOf } from "../views/results.ts";
import { refreshHome } from "./home.ts";
import type { Interaction } from "./interaction.ts";

export async function requestChange(
  { services, delivery, place }: Interaction,
  { ask, values }: ChangeRequest,
): Promise<void> {
  await services.intake.submit({
    deliveryKey: delivery.key,
    actor: personAt(place),
    origin: place,
    ask,
    items: values.map((value) => ({ value, plan: null })),
  });
}

export async function deleteEntry(interaction: Interaction, entry: Entry | undefined): Promise<void> {
  const { services, delivery, place } = interaction;
  if (entry === undefined) return interaction.interrupt(OUTDATED);
  const known = await readInTime(services.store.ownEntries.get(refOf(entry)));
  if (known?.removedAt)
    return turnDown(
      interaction,
      "delete",
      "That entry has already been removed or replaced. Look the value up to see what applies now.",
    );
  await services.intake.submit({
    deliveryKey: delivery.key,
    actor: personAt(place),
    origin: place,
    ask: { kind: "delete" },
    items: [removalOf(entry)],
  });
  await acknowledgeClick(interaction);
}

/** `id` is a change's id and the position of one of its values. */
export async function deleteResult(interaction: Interaction, id: string): Promise<void> {
  const [changeId = "", position] = id.split(":");
  const [item] = await readInTime(
    interaction.services.store.items.page(changeId, { from: Number(position), limit: 1 }),
  );
  await deleteEntry(interaction, entryOf(item?.outcome));
}

export async function extendOne(interaction: Interaction, ref: string): Promise<void> {
  const { services, delivery, place } = interaction;
  const row = await readInTime(services.store.ownEntries.get(ref));
  if (row === undefined || row.removedAt !== null)
    return turnDown(interaction, "extend", "That block has already been extended or removed.");
  await services.intake.submit({
    deliveryKey: delivery.key,
    actor: personAt(place),
    origin: place,
    ask: { kind: "extend" },
    items: [extensionOf(row)],
  });
}

export async function extendAll(interaction: Interaction, reminderId: string): Promise<void> {
  const { services, delivery, place } = interaction;
  const size = await readInTime(services.store.ownEntries.countInReminder(reminderId));
  if (size === 0) return turnDown(interaction, "extend", "Those blocks have already been extended or removed.");
  await services.intake.submitDerived(
    { deliveryKey: delivery.key, actor: personAt(place), origin: place, ask: { kind: "extend", reminderId } },
    size,
  );
}

export async function decideOn(interaction: Interaction, decision: Decision, changeId: string): Promise<void> {
  const { services, delivery, place } = interaction;
  const objection = await handleClick(services, decision, changeId, { deliveryKey: delivery.key, origin: place });
  await interaction.ack();
  // A redelivered click finds itself overtaken by its own first delivery, which is no news.
  if ((await interaction.isFirstDelivery()) && objection) await interaction.reply(objectionView(objection));
  if (delivery.isFromHome) await refreshHome(interaction);
}

async function turnDown(interaction: Interaction, attempt: string, why: string): Promise<void> {
  const { services, delivery } = interaction;
  // A redelivered click finds the work of its own first delivery.
  if (await readInTime(services.store.changes.withDeliveryKey(delivery.key))) return;
  if (await interaction.begin("change", attempt)) await interaction.reply(refusedView(why));
}

/** A modal hides the channel in which the card will appear. */
async function acknowledgeClick(interaction: Interaction): Promise<void> {
  if (interaction.delivery.modalId === undefined) return;
  await interaction.interrupt(say("Your request is recorded. The bot will message you with what becomes of it."));
}
