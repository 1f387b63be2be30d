import type { HomeView } from "@slack/types";
import { readInTime } from "../../core/changes/ack-deadline.ts";
import { within } from "../../core/clock.ts";
import { ok, type Parsed } from "../../core/domain/parsed.ts";
import type { OrderDetails } from "../../core/lists/orders.ts";
import type { StatusLine } from "../../slack/feature.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { PageTurn } from "../../slack/pages.ts";
import type { Services } from "../../slack/services.ts";
import { type Message, present } from "../../slack/views/blocks.ts";
import { problemView, refusedView } from "../../slack/views/refusals.ts";
import { unwell } from "../../slack/views/words.ts";
import { offerOrder } from "../lookup/index.ts";
import { SignalInbox } from "./inbox.ts";
import { leadingReport, type SignalCase } from "./signal.ts";
import { healthLines } from "./views/health.ts";
import { MOST_SIGNALS_ON_HOME, withOpenSignals } from "./views/lists.ts";
import { alreadyClosedView, signalView } from "./views/signal.ts";
import { signalNote } from "./words.ts";

// The buttons on a signal's message, on a summary and on Home.

const CHANNEL_WAIT_MS = 1_500;
const NO_RECORD = refusedView("The bot has no record of that signal.");

export function blockSignalled(interaction: Interaction, id: string): Promise<void> {
  const { of, orders } = interaction.services;
  const signals = of(SignalInbox);
  return offerOrder(interaction, async () => {
    const known = (await readInTime(signals.get(id))) ?? (await interaction.end(NO_RECORD));
    const order = storedOrder(known) ?? (await orders.read(known.order.orderId));
    if (!order.ok) return interaction.end(problemView(order.problem));
    // The block is confirmed in the signal's thread, even if it was asked for on Home.
    const message = await signals.messageOf(known.order);
    if (message)
      interaction.place = { ...interaction.place, channel: message.channel, thread: message.thread, threadIsNew: true };
    const report = leadingReport(known.signals);
    return { orders: [order.value], description: report && signalNote(report), signalOrderId: id };
  });
}

export async function dismissSignalled(interaction: Interaction, id: string): Promise<void> {
  const person = await interaction.admit();
  const result = await interaction.services.of(SignalInbox).dismiss(id, person, interaction.delivery.key);
  await interaction.ack();
  if (result === undefined) await interaction.reply(NO_RECORD);
  else if (result.wasClosed) await interaction.reply(alreadyClosedView(result.order));
}

/** The summary is one message, so it turns for everyone. */
export async function turnSummaryPage(interaction: Interaction, { id, page }: PageTurn): Promise<void> {
  if (!(await interaction.services.of(SignalInbox).turnPage(id, page))) await interaction.reply(NO_RECORD);
}

export async function drawSignal({ services, viewing }: Interaction, id: string): Promise<Message | undefined> {
  const known = await services.of(SignalInbox).get(id);
  return known && signalView(known, new Map(), viewing.prefix);
}

export async function addOpenSignals(interaction: Interaction, home: HomeView): Promise<HomeView> {
  const { of, workspace } = interaction.services;
  const signals = of(SignalInbox);
  const { cases, total } = await signals.open(MOST_SIGNALS_ON_HOME);
  const rows = await Promise.all(
    cases.map(async (known) => ({ known, url: await workspace.linkTo(await signals.messageOf(known.order)) })),
  );
  return withOpenSignals(home, { rows, total, canAct: (await interaction.check("change")).kind === "granted" });
}

export async function statusOfSignals({ of, workspace, settings, clock }: Services): Promise<StatusLine[]> {
  const { FRAUDLIST_SIGNALS_CHANNEL: channel = "", FRAUDLIST_SIGNALS_POLL: everyMs } = settings;
  const [problem, health] = await Promise.all([
    // Slack being down must not hide what the database says.
    within(
      CHANNEL_WAIT_MS,
      workspace.problemWith(channel, "FRAUDLIST_SIGNALS_CHANNEL").catch(() => null),
    ),
    of(SignalInbox).health(),
  ]);
  return present([problem && unwell(problem), ...healthLines(health, everyMs ?? 0, clock.now())]);
}

function storedOrder({ order: { orderId, data }, values }: SignalCase): Parsed<OrderDetails> | null {
  if (data === null) return null;
  const unusable = data.unusable.map((field) => ({ field, reason: "what the order holds cannot be listed." }));
  return ok({ ...data, id: orderId, values: values.map(({ value }) => value), unusable });
}
