// The message shortcut: from an alert to the modal of checkboxes.

import { within } from "../../core/clock.ts";
import type { Duration } from "../../core/domain/expiry.ts";
import { keyOf } from "../../core/domain/value.ts";
import type { OrderDetails, OrderReading } from "../../core/lists/orders.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { Services } from "../../slack/services.ts";
import { present } from "../../slack/views/blocks.ts";
import { DOUBTS } from "./alerts/bounds.ts";
import { extractValues } from "./alerts/extract.ts";
import { isWorthDownloading } from "./alerts/message-files.ts";
import { type MessageText, readMessage } from "./alerts/message-text.ts";
import { cautionInOrder, offer, SHARED } from "./pick.ts";
import { CHECKING } from "./pick-view.ts";

const MOST_ORDERS = 5;
const MOST_DOWNLOADS = 3;
const DOWNLOAD_WAIT_MS = 5_000;
/** A block made in a hurry should end by itself. */
const EXPIRY: Duration = { kind: "duration", amount: 30, unit: "day" };
const HOW_IDS_ARE_FOUND =
  "The bot looks for emails, IP addresses, and ids that follow the word card, customer or order.";

export async function checkMessage(interaction: Interaction, message: unknown): Promise<void> {
  await interaction.openModal(CHECKING);
  const { services } = interaction;
  const { text, unread } = await readWithFiles(services, message);
  const { values, doubts, orderIds, sureOrderIds, unusable, hadCardNumber } = extractValues(text);
  const surestFirst = [...new Set([...sureOrderIds, ...orderIds])].slice(0, MOST_ORDERS);
  const read = await Promise.all(surestFirst.map((id) => services.orders.read(id)));
  const orders = read.flatMap(ordersIn);

  const cautions = new Map<string, string | null>();
  for (const value of values)
    cautions.set(keyOf(value), doubts.get(keyOf(value)) ?? (value.field === "ip" ? SHARED : null));
  for (const [index, reading] of read.entries()) {
    const isSure = index < sureOrderIds.size;
    for (const order of ordersIn(reading)) {
      const unsure = reading.ok && !order.unchecked ? null : `only if the order is in ${order.salesChannel}`;
      for (const value of order.values) {
        const caution = unsure ?? (isSure ? cautionInOrder(value) : DOUBTS.weakOrder);
        if (caution === null || !cautions.has(keyOf(value))) cautions.set(keyOf(value), caution);
      }
    }
  }
  const notes = present([
    values.length + orderIds.length === 0 && HOW_IDS_ARE_FOUND,
    unread.length > 0 && `⚠️ Part of the message could not be read: ${[...new Set(unread)].join(", ")}.`,
    hadCardNumber && "⚠️ The message holds a card number, which was left out. Consider deleting it.",
    orderIds.length > MOST_ORDERS &&
      `⚠️ The message names ${orderIds.length} orders. Only the first ${MOST_ORDERS} were read.`,
    ...read.map((order) => !order.ok && `⚠️ ${order.problem}`),
  ]);
  await offer(interaction, { values, cautions, unusable, notes, orders, expiry: EXPIRY });
}

/** An id that two sales channels have gives both orders, and the person ticks the values of the one that is meant. */
function ordersIn(reading: OrderReading): OrderDetails[] {
  if (reading.ok) return [reading.value];
  return "candidates" in reading ? reading.candidates : [];
}

/** A file that Slack does not hand over in time is named among the unread parts. */
async function readWithFiles({ files, log }: Services, message: unknown): Promise<MessageText> {
  const downloads = new Map<string, string>();
  const wanted = readMessage(message).files.filter(isWorthDownloading).slice(0, MOST_DOWNLOADS);
  const downloading = wanted.map(async (file) => {
    try {
      const content = await files.download(file);
      if (content.ok) downloads.set(file.id, content.value.toString());
    } catch (error) {
      log.warn({ err: error }, "cannot download a message's file");
    }
  });
  await within(DOWNLOAD_WAIT_MS, Promise.all(downloading));
  return readMessage(message, downloads);
}
