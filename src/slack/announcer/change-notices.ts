import type { Change, ChangeMessage, ChangeSummary } from "../../domain/change.ts";
import { isFinished, isLong, RESULTS_PER_NOTICE } from "../../domain/change.ts";
import type { ChangeNotice } from "../../domain/notice.ts";
import type { Needs } from "../services.ts";
import type { Message } from "../views/blocks.ts";
import {
  briefView,
  decisionView,
  delayView,
  followUpView,
  lateView,
  pointerView,
  reminderView,
  unpostedView,
} from "../views/notices.ts";
import { refusalView } from "../views/refusals.ts";
import { resultsView, totalsView } from "../views/results.ts";
import { viewingOf } from "../views/viewing.ts";
import { MessageKeeper, type MessageNeeds } from "./change-message.ts";
import { needsAnotherPlace, type Poster, type PosterNeeds } from "./poster.ts";
import { attachValues } from "./values-file.ts";

export type NoticeNeeds = MessageNeeds | PosterNeeds;

/** Words a notice from the change as it is now, so that one sent late is still true, and sends it. */
export async function announceChange(
  services: Needs<NoticeNeeds>,
  poster: Poster,
  notice: ChangeNotice,
): Promise<void> {
  const { changes, messenger, workspace, settings } = services;
  const change = await changes.get(notice.changeId);
  if (change === undefined) return;
  const summary = await changes.summarise(change);
  const { message, origin } = change;
  const tell = async (view: Message | undefined): Promise<void> => view && tellActor(services, poster, change, view);

  switch (notice.kind) {
    case "refusal": {
      const other =
        change.refusal?.kind === "already_requested" ? await changes.get(change.refusal.changeId) : undefined;
      return tell(refusalView(summary, await workspace.linkTo(other?.message ?? null)));
    }
    case "delay":
      return tell(change.status === "received" ? delayView(summary) : undefined);
    case "unposted":
      return tell(unpostedView(summary, settings.FRAUDLIST_CHANNEL, notice.cause ?? "refused"));
    case "late":
      return tell(lateView(summary));
    case "pointer":
      return tell(pointerView(summary, settings.FRAUDLIST_CHANNEL, await workspace.linkTo(message)));
    case "direct":
      if (origin) await messenger.directOrAt(origin, briefView(summary, await workspace.linkTo(message)));
      return;
    case "origin_result":
      return confirmAtOrigin(services, poster, summary);
    case "values_file":
    case "failures_file":
      return attachValues(services, poster, change, notice.kind === "failures_file");
    default:
      return announceInThread(services, poster, notice, summary);
  }
}

/** A rule has no private place, so the team hears on its behalf. */
async function tellActor(
  { messenger, settings }: Needs<"messenger" | "settings">,
  poster: Poster,
  { origin }: Change,
  view: Message,
): Promise<void> {
  if (origin) await messenger.privately(origin, view);
  else await poster.post(settings.FRAUDLIST_CHANNEL, null, view, "message");
}

/** A reply that its channel refuses takes the message with it to the team's channel. Failing that, it is private. */
async function announceInThread(
  services: Needs<NoticeNeeds>,
  poster: Poster,
  notice: ChangeNotice,
  summary: ChangeSummary,
): Promise<void> {
  const keeper = await MessageKeeper.of(services, poster, summary);
  const message = await keeper.sync({ checkPlace: notice.kind === "message" });
  const reply = await threadReply(services, notice, summary, message);
  if (reply === undefined) return;
  try {
    await poster.reply(message, reply).catch(async (error: unknown) => {
      if (!needsAnotherPlace(error) || message.channel === services.settings.FRAUDLIST_CHANNEL) throw error;
      await poster.reply(await keeper.moveToTeam(), reply);
    });
  } catch (error) {
    if (!needsAnotherPlace(error)) throw error;
    // Away from its thread, only a confirmation says by itself which change it is about.
    const view = notice.kind === "result" ? reply : briefView(summary, null, reply.text);
    await tellActor(services, poster, summary.change, view);
  }
}

async function threadReply(
  services: Needs<NoticeNeeds>,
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
      return resultsView(summary, items.slice(notice.from, notice.from + RESULTS_PER_NOTICE), viewingOf(services));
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
  { workspace }: Needs<"workspace">,
  poster: Poster,
  summary: ChangeSummary,
): Promise<void> {
  const { origin, message } = summary.change;
  if (!origin?.channel) return;
  try {
    await poster.post(origin.channel, origin.thread, briefView(summary, await workspace.linkTo(message)), "reply");
  } catch (error) {
    // The requester has it as a direct message as well.
    if (!needsAnotherPlace(error)) throw error;
  }
}
