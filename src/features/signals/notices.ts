import type { Subscriber } from "../../core/changes/events.ts";
import type { Failure } from "../../core/domain/failure.ts";
import type { NoticeHandlers } from "../../slack/announcer/index.ts";
import { inFirstPlace, MessageKeeper, type Poster, unlessRefused } from "../../slack/announcer/poster.ts";
import { FIRST_MESSAGE_AFTER_MS } from "../../slack/announcer/subscriber.ts";
import type { KeptMessage } from "../../slack/api/messenger.ts";
import type { Needs } from "../../slack/services.ts";
import { NoticeTable } from "../../slack/store/notices.ts";
import type { Message } from "../../slack/views/blocks.ts";
import type { ReportName } from "../../solidgate/signal-types.ts";
import type { SignalNotice } from "./recorder.ts";
import { reportAlertView, ruleLimitView } from "./views/alerts.ts";
import { summaryView } from "./views/lists.ts";
import { newsView, signalView } from "./views/signal.ts";

type SignalNeeds = "signals" | "workspace" | "settings";

declare module "../../slack/store/notices.ts" {
  interface FeatureNotices {
    signal: { id: string };
    signal_summary: { id: string };
    /** A change has moved on, and may concern orders. */
    signal_change: { id: string };
    rule_limit: { limit: number };
    report_alert: { report: ReportName; failure: Failure };
  }
}

interface Drawing {
  view: Message;
  message: KeptMessage | null;
}

/** Finding a change's orders takes the signals' lock, which no transition may wait for. So it is only queued here. */
export const queueForOrders: Subscriber = async ({ kind, change: { id, ask }, at }, tx) => {
  const mayBeOfAnOrder = ask.kind === "undo" || (ask.kind === "add" && (ask.signalOrderId ?? ask.signalOrderIds));
  if (kind === "progressed" || !(mayBeOfAnOrder || kind === "finished" || kind === "aged")) return;
  // Most changes have finished by then, and their orders are drawn once.
  const dueAt = kind === "authorised" || kind === "queued" ? at + FIRST_MESSAGE_AFTER_MS : at;
  await tx.of(NoticeTable).addOnce(`${id}:signal_change`, { kind: "signal_change", id }, dueAt);
};

export function signalNotices(services: Needs<SignalNeeds>): NoticeHandlers {
  return {
    signal: (notice, poster) => announceSignals(services, poster, notice),
    signal_summary: (notice, poster) => announceSignals(services, poster, notice),
    signal_change: ({ id }) => services.signals.catchUpWith(id),
    rule_limit: ({ limit }, poster) => poster.alert(ruleLimitView(limit, services.settings.FRAUDLIST_SIGNALS_CHANNEL)),
    report_alert: ({ report, failure }, poster) => poster.alert(reportAlertView(report, failure)),
  };
}

/** Makes an order's message, or a summary, say what the records say, and tells its thread whatever is news. */
async function announceSignals(services: Needs<SignalNeeds>, poster: Poster, notice: SignalNotice): Promise<void> {
  const { signals, settings } = services;
  const { FRAUDLIST_CHANNEL: team, FRAUDLIST_SIGNALS_CHANNEL: own = team } = settings;
  // Slack is asked who can read the channel while the order is read, so that the post need not wait for that too.
  if (notice.kind === "signal" && (await signals.isBeingRead(notice.id)))
    await Promise.all([unlessRefused(poster.check(own)), signals.untilRead(notice.id)]);
  // Read before the drawing, so that the message shows all that its thread is told.
  const news = await signals.untold(notice);
  const drawing = await draw(services, notice);
  if (drawing === undefined) return;
  const { view, message: standing } = drawing;
  const keeper = new MessageKeeper(poster, {
    urgency: "signal",
    view: () => view,
    save: (message) => signals.saveMessage(notice, message),
  });
  const { channel, thread } = await inFirstPlace(
    standing && (() => keeper.redraw(standing)),
    own !== team && (() => keeper.post(own)),
    () => keeper.post(team),
  );
  if (news.length === 0) return;
  await inFirstPlace(
    () => poster.post(channel, thread, newsView(news), "signal"),
    () => poster.post(team, null, newsView(news), "signal"),
  );
  await signals.markTold(notice, news);
}

async function draw(
  { signals, workspace, settings }: Needs<SignalNeeds>,
  { kind, id }: SignalNotice,
): Promise<Drawing | undefined> {
  if (kind === "signal_summary") {
    const page = await signals.summaryPage(id);
    return page && { view: summaryView(page), message: page.summary.message };
  }
  const known = await signals.get(id);
  if (known === undefined) return undefined;
  const links = new Map<string, string | null>();
  for (const { change } of known.changes) links.set(change.id, await workspace.linkTo(change.message));
  return { view: signalView(known, links, settings.FRAUDLIST_COMMAND_PREFIX), message: known.order.message };
}
