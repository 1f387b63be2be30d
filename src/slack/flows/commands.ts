import { Scanner } from "../../core/input/scanner.ts";
import { listEntries, showLists } from "../../features/browse/flow.ts";
import { exportEntries, exportHistory } from "../../features/files/export.ts";
import { showHistory } from "../../features/history/flow.ts";
import { lookUp, lookUpOrder } from "../../features/lookup/flow.ts";
import { unblockOrder } from "../../features/lookup/orders.ts";
import { blockOrder, type PickNeeds } from "../../features/lookup/pick.ts";
import { showStats } from "../../features/stats/flow.ts";
import { showStatus } from "../../features/status/flow.ts";
import type { Interaction } from "../interaction.ts";
import { type Draft, type ModalCommand, parseCommand, takeVerb } from "../parsing/command.ts";
import { fromMarkup } from "../parsing/markup.ts";
import { likelyCommand } from "../parsing/verbs.ts";
import type { Services } from "../services.ts";
import { orderModal } from "../views/forms.ts";
import { helpView, modalOfferView, relatedValuesView, suggestionView, usageOf } from "../views/help.ts";
import { problemView } from "../views/refusals.ts";
import { capitalised } from "../views/words.ts";
import { requestChange } from "./changes.ts";
import { openChangeForm, openImportForm, openLookupForm, openModal } from "./modals.ts";
import { showPending } from "./pending.ts";

/** Runs a command, whether it came with a slash, in a mention or as a direct message. */
export async function runCommand(interaction: Interaction<keyof Services>, text: string): Promise<void> {
  const parsed = parseCommand(text, interaction.now);
  if (!parsed.ok) {
    if (!(await interaction.begin("read", "command"))) return;
    await (parsed.isSyntax
      ? adviseOn(interaction, text, parsed.problem)
      : interaction.reply(problemView(parsed.problem)));
    return;
  }
  const command = parsed.value;
  switch (command.kind) {
    case "change":
      await requestChange(interaction, command);
      return offerRelated(interaction, command.offers);
    case "erase":
      return requestChange(interaction, { ask: { kind: "erase" }, values: [command.value] });
    case "lookup":
      return lookUp(interaction, command.queries);
    case "lookup_order":
      return lookUpOrder(interaction, command.id);
    case "list":
    case "search":
      return listEntries(interaction, command.kind, command.filters);
    case "stats":
      return showStats(interaction);
    case "export":
      return exportEntries(interaction, command.filters);
    case "history":
      return showHistory(interaction, command);
    case "export_history":
      return exportHistory(interaction, command);
    case "lists":
      return showLists(interaction);
    case "pending":
      return showPending(interaction, 0);
    case "status":
      return showStatus(interaction);
    case "help":
      return showHelp(interaction);
    default:
      return interaction.delivery.triggerId ? openModalFor(interaction, command) : offerModal(interaction, command);
  }
}

export async function openOfferedModal(interaction: Interaction<PickNeeds>, sheetId: string): Promise<void> {
  const command = await interaction.recall<ModalCommand>(sheetId);
  if (command) await openModalFor(interaction, command);
}

export async function runOfferedCommand(interaction: Interaction<keyof Services>, sheetId: string): Promise<void> {
  const offer = await interaction.recall<{ text: string }>(sheetId);
  if (offer) await runCommand(interaction, offer.text);
}

async function offerRelated(interaction: Interaction, drafts: Draft[]): Promise<void> {
  if (drafts.length === 0) return;
  await interaction.ack();
  // Someone without the right hears so from the worker, about the change itself.
  if ((await interaction.check("change")).kind !== "granted" || !(await interaction.isFirstDelivery())) return;
  const offers = drafts.map(async (draft) => ({
    label: `${capitalised(verbOf(draft))} ${draft.values?.[0]}…`,
    sheetId: await interaction.keep({ kind: "form", draft } satisfies ModalCommand),
  }));
  await interaction.reply(relatedValuesView(await Promise.all(offers)));
}

/** Offers the command that was likely meant, or else an example. */
async function adviseOn(interaction: Interaction, text: string, problem: string): Promise<void> {
  const { prefix } = interaction.viewing;
  const scanner = new Scanner(text);
  const verb = takeVerb(scanner);
  const likely = likelyCommand(verb, text, scanner.rest);
  if (likely === undefined) return interaction.reply(problemView(problem, usageOf(verb, prefix)));
  const sheetId = await interaction.keep({ text: likely.verb + likely.rest });
  await interaction.reply(suggestionView(problem, { ...likely, rest: fromMarkup(likely.rest) }, sheetId, prefix));
}

function verbOf({ action, role }: Draft): string {
  return (action === "add" && role) || "remove";
}

async function showHelp(interaction: Interaction): Promise<void> {
  if (await interaction.begin("read", "help")) await interaction.reply(helpView(interaction.viewing));
}

async function openModalFor(interaction: Interaction<PickNeeds>, command: ModalCommand): Promise<void> {
  await interaction.ack();
  if (command.kind === "form")
    return openChangeForm(interaction, command.draft, command.asOrder && (await interaction.keep(command.asOrder)));
  if (command.kind === "block_order") return blockOrder(interaction, command);
  if (command.kind === "unblock_order") return unblockOrder(interaction, command);
  if (command.kind === "order_form") {
    await openModal(interaction, "change", `${command.verb} an order`, orderModal(command.verb, interaction.place));
    return;
  }
  return command.kind === "import" ? openImportForm(interaction) : openLookupForm(interaction);
}

async function offerModal(interaction: Interaction, command: ModalCommand): Promise<void> {
  const draft = command.kind === "form" ? command.draft : undefined;
  const verbs = {
    form: draft ? verbOf(draft) : "",
    block_order: "block",
    unblock_order: "unblock",
    order_form: command.kind === "order_form" ? command.verb : "",
    import: "import",
    lookup_form: "look up",
  };
  const verb = verbs[command.kind];
  if (!(await interaction.begin(command.kind === "lookup_form" ? "read" : "change", verb))) return;
  await interaction.reply(
    modalOfferView(`${capitalised(verb)}…`, draft?.doubt ?? null, await interaction.keep(command)),
  );
}
