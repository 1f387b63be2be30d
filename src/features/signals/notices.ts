import type { ChangeMessage } from "../../core/domain/change.ts";
import type { SignalNotice } from "../../slack/announcer/notice.ts";
import { needsAnotherPlace, type Poster } from "../../slack/announcer/poster.ts";
import type { Needs } from "../../slack/services.ts";
import type { Message } from "../../slack/views/blocks.ts";
import { summaryView } from "./views/lists.ts";
import { newsView, signalView } from "./views/signal.ts";

export type SignalNeeds = "signals" | "workspace" | "settings";

interface Drawing {
  view: Message;
  message: ChangeMessage | null;
}

/** Makes an order's message, or a summary, say what the records say, and tells its thread whatever is news. */
export async function announceSignals(
  services: Needs<SignalNeeds>,
  poster: Poster,
  notice: SignalNotice,
): Promise<void> {
  const { signals, settings } = services;
  const { FRAUDLIST_CHANNEL: team, FRAUDLIST_SIGNALS_CHANNEL: own = team } = settings;
  // Slack is asked who can read the channel while the order is read, so that the post need not wait for that too.
  if (notice.kind === "signal" && (await signals.isBeingRead(notice.id)))
    await Promise.all([unlessRefused(poster.check(own)), signals.untilRead(notice.id)]);
  // Read before the drawing, so that the message shows all that its thread is told.
  const news = await signals.untold(notice);
  const drawing = await draw(services, notice);
  if (drawing === undefined) return;
  const { view } = drawing;

  const keep = async (message: ChangeMessage): Promise<ChangeMessage> => {
    await signals.saveMessage(notice, message);
    return message;
  };
  const redraw = async (message: ChangeMessage): Promise<ChangeMessage> => {
    const digest = poster.digestIn(message.channel, view);
    if (message.digest === digest) return message;
    await poster.update(message, view);
    return keep({ ...message, digest });
  };
  const postIn = async (channel: string): Promise<ChangeMessage> => {
    const posted = await poster.post(channel, null, view, "signal");
    return keep({ ...posted, thread: posted.ts, digest: poster.digestIn(channel, view) });
  };

  const standing = drawing.message && (await unlessRefused(redraw(drawing.message)));
  const message = standing ?? (own === team ? null : await unlessRefused(postIn(own))) ?? (await postIn(team));
  if (news.length === 0) return;
  const reply = (channel: string, thread: string | null): Promise<unknown> =>
    poster.post(channel, thread, newsView(news), "signal");
  if (!(await unlessRefused(reply(message.channel, message.thread)))) await reply(team, null);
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

/** Null if it has to go somewhere else. */
function unlessRefused<T>(sending: Promise<T>): Promise<T | null> {
  return sending.catch((error: unknown) => {
    if (needsAnotherPlace(error)) return null;
    throw error;
  });
}
