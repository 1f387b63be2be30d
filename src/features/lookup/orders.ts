// `unblock order`, and the form that asks for an order's id.
import { CARD_NUMBER_PROBLEM, hasCardNumber } from "../../core/domain/card-numbers.ts";
import { ok, problem } from "../../core/domain/parsed.ts";
import type { OrderDetails } from "../../core/lists/orders.ts";
import { requestChange } from "../../slack/flows/changes.ts";
import { openModal } from "../../slack/flows/modals.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { ModalCommand } from "../../slack/parsing/command.ts";
import type { FormReader } from "../../slack/parsing/forms.ts";
import { present } from "../../slack/views/blocks.ts";
import { INPUTS } from "../../slack/views/ids.ts";
import { unreadOrderView } from "../../slack/views/refusals.ts";
import { answersTo } from "./flow.ts";
import { CHECKING, offer, orderNote, type PickNeeds, type PickSheet } from "./pick.ts";
import { unblockPickModal } from "./pick-view.ts";

export async function unblockOrder(
  interaction: Interaction<PickNeeds>,
  { id, reason }: ModalCommand & { kind: "unblock_order" },
): Promise<void> {
  if (!(await openModal(interaction, "change", "unblock an order", CHECKING))) return;
  const order = await readOrder(interaction, "unblock", id);
  if (order) await offerUnblock(interaction, order, reason);
}

export async function submitOrderId(
  interaction: Interaction<PickNeeds>,
  verb: "block" | "unblock",
  form: FormReader,
  modalId: string,
): Promise<void> {
  const text = form.text(INPUTS.order).trim();
  const isOneId = /^\S{1,255}$/.test(text) ? ok(text) : problem("Give one order id.");
  const id = form.check(INPUTS.order, hasCardNumber(`order ${text}`) ? problem(CARD_NUMBER_PROBLEM) : isOneId);
  if (id === undefined) return;
  interaction.keepModal(modalId, CHECKING);
  const order = (await interaction.begin("change", `${verb} an order`)) && (await readOrder(interaction, verb, id));
  if (!order) return;
  await (verb === "block"
    ? offer(interaction, { values: [], orders: [order] })
    : offerUnblock(interaction, order, null));
}

export async function submitUnblock(
  interaction: Interaction<"intake">,
  form: FormReader,
  sheetId: string,
): Promise<void> {
  const [picks, reason] = [form.picks(), form.description()];
  if (!picks || reason === undefined) return;
  const values = (await interaction.recall<PickSheet>(sheetId))?.values.filter((_, position) =>
    picks.includes(position),
  );
  if (values)
    await requestChange(interaction, { values, ask: { kind: "remove", role: "block", listName: null, reason } });
}

async function readOrder(interaction: Interaction<"orders">, verb: string, id: string): Promise<OrderDetails | null> {
  const order = await interaction.services.orders.read(id);
  if (order.ok) return order.value;
  await interaction.reply(unreadOrderView(order.problem, verb, interaction.viewing.prefix));
  return null;
}

async function offerUnblock(
  interaction: Interaction<PickNeeds>,
  order: OrderDetails,
  reason: string | null,
): Promise<void> {
  const answers = await answersTo(
    interaction.services,
    order.values.map((value) => [value]),
  );
  const choices = answers
    .filter(({ verdict }) => verdict === "blocked" || verdict === "conflict")
    .map(({ query: [value], verdict }) => ({ value, verdict, caution: null }));
  const sheet: PickSheet = { values: choices.map(({ value }) => value), orderIds: [] };
  const description = present([orderNote([order]), reason]).join(": ");
  const picking = { choices, orders: [order], gaps: answers.flatMap(({ gaps }) => gaps), description };
  await interaction.showModal(
    unblockPickModal(picking, { origin: interaction.place, sheetId: await interaction.keep(sheet) }),
  );
}
