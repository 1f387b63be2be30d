import type { Change, ChangeMessage, ChangeSummary } from "../../domain/change.ts";
import { isFinished, isLong, RESULTS_PER_NOTICE } from "../../domain/change.ts";
import type { ChangeNotice } from "../../domain/notice.ts";
import { toCsv } from "../../files/export.ts";
import { ITEM_COLUMNS, itemCells } from "../../files/reports.ts";
import { isUnreachable, refusalOf } from "../api/web.ts";
import type { Needs } from "../services.ts";
import { type Message, say } from "../views/blocks.ts";
import {
  briefView,
  decisionView,
  delayView,
  followUpView,
  pointerView,
  reminderView,
  unpostedView,
} from "../views/notices.ts";
import { refusalView } from "../views/refusals.ts";
import { failureText, resultsView, totalsView } from "../views/results.ts";
import { type MessageNeeds, syncMessage } from "./change-message.ts";

export class NoMessageYetError extends Error {}

/** Words a notice from the change as it is now, so that one sent late is still true, and sends it. */
export async function announceChange(
  services: Needs<MessageNeeds | "files">,
  notice: ChangeNotice,
  beforeSend: () => void,
): Promise<void> {
  const { changes, outbox, messenger, workspace, settings } = services;
  const change = await changes.get(notice.changeId);
  if (change === undefined) return;
  const summary = await changes.summarise(change);
  const { message } = change;
  const tell = async (view: Message | undefined): Promise<void> => view && tellActor(services, change, view);

  switch (notice.kind) {
    case "refusal": {
      const other =
        change.refusal?.kind === "already_requested" ? await changes.get(change.refusal.changeId) : undefined;
      return tell(refusalView(summary, await workspace.linkTo(other?.message ?? null)));
    }
    case "delay":
      return tell(change.status === "received" ? delayView(summary) : undefined);
    case "unposted":
      return tell(unpostedView(summary, settings.FRAUDLIST_CHANNEL));
    case "pointer":
      return tell(pointerView(summary, settings.FRAUDLIST_CHANNEL, await workspace.linkTo(message)));
    case "direct":
      if (change.actor.kind !== "person") return;
      return void (await messenger.direct(change.actor.id, briefView(summary, await workspace.linkTo(message))));
    case "origin_result":
      return confirmAtOrigin(services, summary);
    case "values_file":
    case "failures_file":
      return attachValues(services, change, notice.kind === "failures_file");
    default: {
      const synced = await syncMessage(services, summary, beforeSend);
      const reply = await threadReply(services, notice, summary, synced);
      if (reply === undefined) return;
      beforeSend();
      await messenger.postReply(synced, reply).catch(async (error: unknown) => {
        // The channel was archived, say, since the message was drawn. The next try posts the message where it can.
        if (isUnreachable(error)) await outbox.saveMessage(change.id, null);
        throw error;
      });
    }
  }
}

/** A rule has no private place, so the team hears on its behalf. */
async function tellActor(
  { messenger, settings }: Needs<"messenger" | "settings">,
  { origin }: Change,
  view: Message,
): Promise<void> {
  if (origin) await messenger.privately(origin, view);
  else await messenger.post(settings.FRAUDLIST_CHANNEL, view);
}

async function threadReply(
  services: Needs<MessageNeeds>,
  notice: ChangeNotice,
  summary: ChangeSummary,
  message: ChangeMessage,
): Promise<Message | undefined> {
  const { change, items } = summary;
  switch (notice.kind) {
    case "decision":
      return decisionView(change);
    case "reminder":
      return change.status === "pending" ? reminderView(change, services.settings.FRAUDLIST_APPROVERS) : undefined;
    case "result":
      // After Retry, the next result says it all.
      if (notice.retries !== change.retries || !isFinished(change.status)) return undefined;
      if (isLong(change)) return totalsView(summary);
      return resultsView(summary, items.slice(notice.from, notice.from + RESULTS_PER_NOTICE), services.clock.now());
    case "follow_up": {
      const by = await services.changes.get(notice.byChangeId);
      const speaksForItself = by?.origin?.thread === message.thread && !by.reasons?.length;
      return by && !speaksForItself ? followUpView(by, await services.workspace.linkTo(by.message)) : undefined;
    }
    default:
      return undefined;
  }
}

/** A request's message is in the team's channel, but the thread in which it was asked for is owed the outcome too. */
async function confirmAtOrigin(
  { workspace, messenger }: Needs<"workspace" | "messenger">,
  summary: ChangeSummary,
): Promise<void> {
  const { origin, message } = summary.change;
  if (!origin?.channel || !(await workspace.isInternal(origin.channel))) return;
  await messenger
    .post(origin.channel, briefView(summary, await workspace.linkTo(message)), origin.thread)
    .catch((error: unknown) => {
      // The requester has it as a direct message as well.
      if (!isUnreachable(error)) throw error;
    });
}

async function attachValues(
  { changes, files, messenger }: Needs<"changes" | "files" | "messenger">,
  { id, message }: Change,
  onlyFailed: boolean,
): Promise<void> {
  if (message === null) throw new NoMessageYetError();
  const pages = async function* (): AsyncGenerator<string[][]> {
    for await (const items of changes.itemPages(id, onlyFailed ? { result: "failed" } : {})) {
      yield items.map((item) => [...itemCells(item), item.outcome?.kind === "failed" ? failureText(item.outcome) : ""]);
    }
  };
  const name = `${id}-${onlyFailed ? "failed" : "values"}.csv`;
  const comment = onlyFailed ? "The values that failed, and why." : "Every value in this request.";
  try {
    await files.upload(
      message.channel,
      { name, comment, content: await toCsv([...ITEM_COLUMNS, "problem"], pages()) },
      message.thread,
    );
  } catch (error) {
    const refusal = refusalOf(error)?.replace(/\W/g, "");
    if (refusal === undefined) throw error;
    const warning = `⚠️ Slack refused the file that lists ${onlyFailed ? "the failed values" : "every value"} (${refusal}).`;
    await messenger.postReply(message, say(warning));
  }
}
