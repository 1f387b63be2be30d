// The buttons on a signal's message, on a summary and on Home.
import { readInTime } from "../../core/changes/ack-deadline.ts";
import { ok, type Parsed } from "../../core/domain/parsed.ts";
import type { OrderDetails } from "../../core/lists/orders.ts";
import { openModal } from "../../slack/flows/modals.ts";
import type { Interaction } from "../../slack/interaction.ts";
import { problemView, refusedView } from "../../slack/views/refusals.ts";
import { type HomeNeeds, refreshHome } from "../home/flow.ts";
import { CHECKING, offer, type PickNeeds } from "../lookup/pick.ts";
import { leadingReport, type SignalCase } from "./signal.ts";
import { alreadyClosedView } from "./views/signal.ts";
import { signalNote } from "./words.ts";

const NO_RECORD = refusedView("The bot has no record of that signal.");

export async function blockSignalled(interaction: Interaction<PickNeeds | "signals">, id: string): Promise<void> {
  const { signals, orders } = interaction.services;
  if (!(await openModal(interaction, "change", "block a signal's order", CHECKING))) return;
  const known = await readInTime(signals.get(id));
  if (known === undefined) return interaction.reply(NO_RECORD);
  const order = storedOrder(known) ?? (await orders.read(known.order.orderId));
  if (!order.ok) return interaction.reply(problemView(order.problem));

  // The block is confirmed in the signal's thread, even if it was asked for on Home.
  const message = await signals.messageOf(known.order);
  if (message)
    interaction.place = { ...interaction.place, channel: message.channel, thread: message.thread, threadIsNew: true };
  const report = leadingReport(known.signals);
  await offer(interaction, {
    values: [],
    orders: [order.value],
    description: report && signalNote(report),
    signalOrderId: id,
  });
}

export async function dismissSignalled(interaction: Interaction<"signals" | HomeNeeds>, id: string): Promise<void> {
  const person = await interaction.admit("change", "dismiss a signal");
  if (person === undefined) return;
  const result = await interaction.services.signals.dismiss(id, person, interaction.delivery.key);
  await interaction.ack();
  if (result === undefined) await interaction.reply(NO_RECORD);
  else if (result.wasClosed) await interaction.reply(alreadyClosedView(result.order));
  if (interaction.delivery.isFromHome) await refreshHome(interaction);
}

/** `target` is a summary's id and a page. The summary is one message, so it turns for everyone. */
export async function turnSummaryPage(interaction: Interaction<"signals">, target: string): Promise<void> {
  if (!(await interaction.begin("read", "page through signals"))) return;
  const [id = "", page] = target.split(":");
  if (!(await interaction.services.signals.turnPage(id, Number(page)))) await interaction.reply(NO_RECORD);
}

function storedOrder({ order: { orderId, data }, values }: SignalCase): Parsed<OrderDetails> | null {
  if (data === null) return null;
  const unusable = data.unusable.map((field) => ({ field, reason: "what the order holds cannot be listed." }));
  return ok({ ...data, id: orderId, values: values.map(({ value }) => value), unusable });
}
