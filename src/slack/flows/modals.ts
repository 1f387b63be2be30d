import type { ModalView } from "@slack/types";
import { within } from "../../core/clock.ts";
import type { Person, Right } from "../../core/domain/actor.ts";
import type { List } from "../../core/domain/entry.ts";
import { describeFailure } from "../../core/domain/failure.ts";
import { isSlackFailure, refusalOf } from "../api/web.ts";
import type { Interaction } from "../interaction.ts";
import type { Draft } from "../parsing/command.ts";
import { context, plain } from "../views/blocks.ts";
import { changeModal, importModal, lookupModal } from "../views/forms.ts";
import { refusedView } from "../views/refusals.ts";

/** A trigger lasts 3 seconds. An empty form gives nothing away, so it does not wait longer than this for the check. */
const ACCESS_WAIT_MS = 300;

/** Opens a modal at once. Someone without the right is told instead, or in its place if that is learnt late. */
export async function openModal(
  interaction: Interaction,
  right: Right,
  attempt: string,
  view: ModalView,
): Promise<Person | undefined> {
  await interaction.ack();
  const checking = interaction.check(right);
  const access = await within(ACCESS_WAIT_MS, checking);
  if (access === undefined || access.kind === "granted") {
    try {
      await interaction.showModal(view);
    } catch (error) {
      if (!isSlackFailure(error)) throw error;
      interaction.services.log.warn({ err: error }, "cannot open a modal");
      // A trigger has one use, so a redelivery ends here.
      if (refusalOf(error) !== "exchanged_trigger_id")
        await interaction.reply(refusedView("Slack did not open the form. Try again."));
      return undefined;
    }
  }
  return interaction.admit(right, attempt, checking);
}

export function openChangeForm(
  interaction: Interaction<"catalog">,
  draft: Draft,
  orderSheetId?: string,
): Promise<void> {
  const extras = { approvalFor: interaction.viewing.approvalFor, orderSheetId };
  return openWithLists(interaction, draft.action, (lists) => changeModal(draft, lists, interaction.place, extras));
}

export function openImportForm(interaction: Interaction<"catalog">): Promise<void> {
  return openWithLists(interaction, "import", (lists) => importModal(lists, interaction.place));
}

export async function openLookupForm(interaction: Interaction): Promise<void> {
  await openModal(interaction, "read", "lookup", lookupModal(interaction.place));
}

/** The modal opens with the lists last seen, or none for someone not yet admitted, and is redrawn if they differ. */
async function openWithLists(
  interaction: Interaction<"catalog">,
  attempt: string,
  viewOf: (lists: List[]) => ModalView,
): Promise<void> {
  const { catalog, log } = interaction.services;
  const isKnown = (await within(0, interaction.check("change")))?.kind === "granted";
  const first = viewOf(isKnown ? catalog.known() : []);
  if (!(await openModal(interaction, "change", attempt, first))) return;

  const failure = await catalog.tryLoad({ fresh: true });
  const view = viewOf(catalog.known());
  const warning = failure && context(plain(`⚠️ Named lists may be missing. ${describeFailure(failure)}`));
  if (warning) view.blocks.push(warning);
  if (JSON.stringify(view) === JSON.stringify(first)) return;
  // By now the person may have submitted or closed it.
  await interaction
    .showModal(view)
    .catch((error: unknown) => log.info({ err: error }, "cannot add the lists to a modal"));
}
