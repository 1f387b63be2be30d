import type { Failure } from "../../core/domain/failure.ts";
import { inFirstPlace, MessageKeeper, type Poster, unlessRefused } from "../../slack/announcer/poster.ts";
import type { KeptMessage } from "../../slack/api/messenger.ts";
import type { Services } from "../../slack/services.ts";
import type { FeatureNotice } from "../../slack/store/notices.ts";
import type { Message } from "../../slack/views/blocks.ts";
import type { ReportName } from "../../solidgate/signal-types.ts";
import { SignalInbox } from "./inbox.ts";
import type { SignalNotice } from "./recorder.ts";
import { reportAlertView, ruleLimitView } from "./views/alerts.ts";
import { summaryView } from "./views/lists.ts";
import { newsView, signalView } from "./views/signal.ts";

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

/** Makes an order's message, or a summary, say what the records say, and tells its thread whatever is news. */
export async function announceSignals(services: Services, notice: SignalNotice, poster: Poster): Promise<void> {
  const { settings } = services;
  const signals = services.of(SignalInbox);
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

async function draw({ of, workspace, settings }: Services, { kind, id }: SignalNotice): Promise<Drawing | undefined> {
  const signals = of(SignalInbox);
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

export function catchUpWithChange({ of }: Services, { id }: FeatureNotice<"signal_change">): Promise<void> {
  return of(SignalInbox).catchUpWith(id);
}

export function tellOfRuleLimit(
  { settings }: Services,
  { limit }: FeatureNotice<"rule_limit">,
  poster: Poster,
): Promise<void> {
  return poster.alert(ruleLimitView(limit, settings.FRAUDLIST_SIGNALS_CHANNEL));
}

export function tellOfReport(
  _: Services,
  { report, failure }: FeatureNotice<"report_alert">,
  poster: Poster,
): Promise<void> {
  return poster.alert(reportAlertView(report, failure));
}
