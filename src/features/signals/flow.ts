// The buttons on a signal's message, on a summary and on Home.

import type { HomeView } from "@slack/types";
import { readInTime, recordInTime } from "../../core/changes/ack-deadline.ts";
import { personEvent } from "../../core/domain/audit.ts";
import { DAY_MS } from "../../core/domain/expiry.ts";
import { type OrderDetails, orderName } from "../../core/lists/orders.ts";
import type { KeptMessage } from "../../slack/api/messenger.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { PageTurn } from "../../slack/pages.ts";
import type { OrderCommand } from "../../slack/parsing/change-command.ts";
import type { Services } from "../../slack/services.ts";
import type { Message } from "../../slack/views/blocks.ts";
import { refusedView } from "../../slack/views/refusals.ts";
import { offerOrder, readToBlock } from "../lookup/index.ts";
import { showRelated } from "../orders/index.ts";
import { caseOf, findCase, findCaseWithEvidence, shownOf } from "./cases.ts";
import { noticeOf, queueRedraw } from "./redraws.ts";
import { leadingReport, type SignalCase, type SignalOrder } from "./signal.ts";
import { SignalOrderTable } from "./store/orders.ts";
import { SignalTable } from "./store/signals.ts";
import { MOST_SIGNALS_ON_HOME, ROWS_PER_PAGE, withOpenSignals } from "./views/lists.ts";
import { alreadyClosedView, signalView } from "./views/signal.ts";
import { signalNote } from "./words.ts";

const NO_RECORD = refusedView("The bot has no record of that signal.");

export function blockSignalled(interaction: Interaction, id: string): Promise<void> {
  const { services } = interaction;
  return offerOrder(interaction, async () => {
    const known = (await readInTime(findCase(services, id))) ?? (await interaction.end(NO_RECORD));

    // The block is confirmed in the signal's thread, even if it was asked for on Home.
    const message = await messageOf(services, known.order);
    if (message)
      interaction.place = { ...interaction.place, channel: message.channel, thread: message.thread, threadIsNew: true };
    const { orderId, salesChannel, movedTo } = known.order;
    const report = leadingReport(known.signals);
    const description = report ? signalNote(report) : null;
    const signalOrderId = movedTo ?? id;
    const command: OrderCommand = {
      kind: "block_order",
      id: orderId,
      salesChannel: salesChannel ?? undefined,
      expiry: null,
      description,
    };
    if (salesChannel === null) return readToBlock(interaction, { ...command, unplacedId: id });
    const stored = storedOrder(known, salesChannel);
    return { ...(stored ? { orders: [stored], description } : await readToBlock(interaction, command)), signalOrderId };
  });
}

export async function relateSignalled(interaction: Interaction, id: string): Promise<void> {
  const known = await findCase(interaction.services, id);
  if (known === undefined) return interaction.reply(NO_RECORD);
  await showRelated(
    interaction,
    known.values.map(({ value }) => value),
    { name: orderName(known.order.orderId), signalOrderId: id },
  );
}

export async function dismissSignalled(interaction: Interaction, id: string): Promise<void> {
  const person = await interaction.admit();
  const { store } = interaction.services;
  const order = await readInTime(store.of(SignalOrderTable).get(id));
  if (order === undefined) return interaction.reply(NO_RECORD);
  const at = interaction.now;
  const { closedAlready } = await recordInTime(store, async (tables) => {
    const orders = tables.of(SignalOrderTable);
    // A late redelivery of the click must not dismiss a signal that has come since.
    if (!(await tables.scratch.put(`dismiss:${interaction.delivery.key}`, {}, at + DAY_MS))) return {};
    if (!(await orders.dismiss(id, person.id, at))) return { closedAlready: (await orders.get(id)) ?? order };
    const note = `signals of order ${orderName(order.orderId, shownOf(interaction.services.salesChannels, order))}`;
    await tables.audit.append([personEvent("dismissed", { at, actorId: person.id, actorEmail: person.email, note })]);
    await queueRedraw(tables, noticeOf(order), at);
    return {};
  });
  await interaction.ack();
  if (closedAlready) await interaction.reply(alreadyClosedView(closedAlready));
}

/** The summary is one message, so it turns for everyone. */
export async function turnSummaryPage(interaction: Interaction, { id, page }: PageTurn): Promise<void> {
  const isTurned = await recordInTime(interaction.services.store, async (tables) => {
    const size = await tables.of(SignalOrderTable).sizeOfSummary(id);
    if (!Number.isInteger(page) || page < 0 || page * ROWS_PER_PAGE >= size) return false;
    await tables.of(SignalTable).updateSummary(id, { page });
    await queueRedraw(tables, { kind: "signal_summary", id }, interaction.now);
    return true;
  });
  if (!isTurned) await interaction.reply(NO_RECORD);
}

export async function drawSignal({ services, viewing }: Interaction, id: string): Promise<Message | undefined> {
  const known = await findCaseWithEvidence(services, id);
  return known && signalView(known, new Map(), viewing.prefix);
}

export async function addOpenSignals(interaction: Interaction, home: HomeView): Promise<HomeView> {
  const { services } = interaction;
  const table = services.store.of(SignalOrderTable);
  const [orders, total] = await Promise.all([table.open(MOST_SIGNALS_ON_HOME), table.countOpen()]);
  const rows = await Promise.all(
    orders.map(async (order) => ({
      known: await caseOf(services, order),
      url: await services.workspace.linkTo(await messageOf(services, order)),
    })),
  );
  return withOpenSignals(home, { rows, total, canAct: (await interaction.check("change")).kind === "granted" });
}

/** The order's own message, or its summary's. */
async function messageOf({ store }: Services, { message, summaryId }: SignalOrder): Promise<KeptMessage | null> {
  return summaryId === null ? message : ((await store.of(SignalTable).summary(summaryId))?.message ?? null);
}

function storedOrder(
  { order: { orderId, data }, values, shownSalesChannel }: SignalCase,
  salesChannel: string,
): OrderDetails | null {
  if (data === null) return null;
  const unusable = data.unusable.map((field) => ({ field, reason: "what the order holds cannot be listed." }));
  const where = { salesChannel, isAmongSeveral: shownSalesChannel !== null || undefined };
  return { ...data, ...where, id: orderId, values: values.map(({ value }) => value), unusable };
}
