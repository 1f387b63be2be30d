import type { App, BlockButtonAction } from "@slack/bolt";
import { z } from "zod";
import type { ChatOrigin } from "../../core/domain/actor.ts";
import { digestOf } from "../../core/ids.ts";
import { deleteShown, entriesPage, turnPage } from "../../features/browse/flow.ts";
import { exportShownHistory } from "../../features/files/export.ts";
import { cancelImport, openColumnsForm, startImport } from "../../features/files/import-flow.ts";
import { historyPage } from "../../features/history/flow.ts";
import { addLookedUp, shareLookup, turnLookupPage } from "../../features/lookup/flow.ts";
import { blockLookedUp } from "../../features/lookup/pick.ts";
import { restore } from "../../features/mirror/alarms/flow.ts";
import { blockSignalled, dismissSignalled, turnSummaryPage } from "../../features/signals/flow.ts";
import { isDirect } from "../api/masking.ts";
import { decideOn, deleteResult, extendAll, extendOne } from "../flows/changes.ts";
import { openOfferedModal, runOfferedCommand } from "../flows/commands.ts";
import { editOnPage, editResult, editShown } from "../flows/edit.ts";
import { openChangeForm, openLookupForm } from "../flows/modals.ts";
import { showPending } from "../flows/pending.ts";
import { openReasonForm } from "../flows/reasons.ts";
import { showWhole } from "../flows/show.ts";
import { Interaction } from "../interaction.ts";
import type { Services } from "../services.ts";
import { ACTIONS, type ActionId } from "../views/ids.ts";

import { OUTDATED } from "../views/refusals.ts";

const BUTTONS: Record<ActionId, (click: Interaction<keyof Services>, id: string) => Promise<void>> = {
  [ACTIONS.approve]: (click, id) => decideOn(click, "approve", id),
  [ACTIONS.reject]: (click, id) => decideOn(click, "reject", id),
  [ACTIONS.withdraw]: (click, id) => decideOn(click, "withdraw", id),
  [ACTIONS.retry]: (click, id) => decideOn(click, "retry", id),
  [ACTIONS.stop]: (click, id) => decideOn(click, "stop", id),
  [ACTIONS.undo]: (click, id) => decideOn(click, "undo", id),
  [ACTIONS.revert]: (click, id) => decideOn(click, "revert", id),
  [ACTIONS.restore]: restore,
  [ACTIONS.show]: showWhole,
  [ACTIONS.deleteResult]: deleteResult,
  [ACTIONS.deleteShown]: deleteShown,
  [ACTIONS.editResult]: editResult,
  [ACTIONS.editShown]: editShown,
  [ACTIONS.editOnPage]: editOnPage,
  [ACTIONS.addReason]: openReasonForm,
  [ACTIONS.extend]: extendOne,
  [ACTIONS.extendAll]: extendAll,
  [ACTIONS.entriesPrevious]: (click, id) => turnPage(click, entriesPage, "previous", id),
  [ACTIONS.entriesNext]: (click, id) => turnPage(click, entriesPage, "next", id),
  [ACTIONS.historyPrevious]: (click, id) => turnPage(click, historyPage, "previous", id),
  [ACTIONS.historyNext]: (click, id) => turnPage(click, historyPage, "next", id),
  [ACTIONS.historyExport]: exportShownHistory,
  [ACTIONS.pendingPrevious]: (click, page) => showPending(click, Number(page)),
  [ACTIONS.pendingNext]: (click, page) => showPending(click, Number(page)),
  [ACTIONS.lookupPrevious]: turnLookupPage,
  [ACTIONS.lookupNext]: turnLookupPage,
  [ACTIONS.lookupBlock]: (click, id) => addLookedUp(click, "block", id),
  [ACTIONS.lookupAllow]: (click, id) => addLookedUp(click, "allow", id),
  [ACTIONS.lookupBlockAll]: blockLookedUp,
  [ACTIONS.lookupShare]: shareLookup,
  [ACTIONS.openModal]: openOfferedModal,
  [ACTIONS.runCommand]: runOfferedCommand,
  [ACTIONS.homeBlock]: (click) => openChangeForm(click, { action: "add", role: "block" }),
  [ACTIONS.homeLookUp]: openLookupForm,
  [ACTIONS.signalBlock]: blockSignalled,
  [ACTIONS.signalDismiss]: dismissSignalled,
  [ACTIONS.signalsPrevious]: turnSummaryPage,
  [ACTIONS.signalsNext]: turnSummaryPage,
  [ACTIONS.importStart]: startImport,
  [ACTIONS.importCancel]: cancelImport,
  [ACTIONS.importColumns]: openColumnsForm,
};

const container = z.object({ channel_id: z.string().nullish(), thread_ts: z.string().nullish() });

export function listenForButtons(app: App, services: Services): void {
  const flows = new Map(Object.entries(BUTTONS));
  app.action<BlockButtonAction>(/./, ({ body, action, ack }) =>
    new Interaction<keyof Services>(services, {
      kind: "click",
      key: digestOf([body.trigger_id, body.user.id, action.action_id, action.value, action.action_ts]),
      place: placeOf(body),
      triggerId: body.trigger_id,
      modalId: body.view?.type === "modal" ? body.view.id : undefined,
      isFromHome: body.view?.type === "home",
      ack: () => ack(),
    }).run((click) => flows.get(action.action_id)?.(click, action.value ?? "") ?? click.interrupt(OUTDATED)),
  );
}

function placeOf(body: BlockButtonAction): ChatOrigin {
  const { channel_id, thread_ts } = container.safeParse(body.container).data ?? {};
  const parent = z.string().safeParse(body.message?.thread_ts).data;
  const thread = thread_ts ?? parent ?? null;
  const channel = body.channel?.id ?? channel_id ?? null;
  return {
    userId: body.user.id,
    channel,
    // A thread's parent names itself as its thread, though it stands in the channel.
    thread: thread === body.message?.ts ? null : thread,
    responseUrl: body.response_url ?? null,
    // Slack sends the message along only if it is a lasting one.
    directMessage: channel !== null && isDirect(channel) && body.message ? { channel, ts: body.message.ts } : undefined,
  };
}
