import { msLeftOf, withHistory } from "../../core/changes/change-reader.ts";
import { isBehind } from "../../core/domain/actor.ts";
import { type Change, type ChangeSummary, isFinished } from "../../core/domain/change.ts";
import type { Item } from "../../core/domain/item.ts";
import type { KeptMessage } from "../api/messenger.ts";
import { isUnreachable } from "../api/web.ts";
import type { Services } from "../services.ts";
import type { Audience } from "../settings.ts";
import { type ChangeFacts, changeView, changeWithResultsView, isWatchable } from "../views/change.ts";
import { movedView } from "../views/notices.ts";
import { resultGroups, resultsView } from "../views/results.ts";
import { viewingOf } from "../views/viewing.ts";
import {
  inFirstPlace,
  isInAThread,
  MessageKeeper,
  needsAnotherPlace,
  type Poster,
  SharedChannelError,
  unlessRefused,
} from "./poster.ts";

/** A change's one message. Its places, in order, are where it stands, where the person acted and the team's channel. */
export class ChangeMessage {
  private readonly keeper: MessageKeeper;

  private constructor(
    private readonly services: Services,
    private readonly poster: Poster,
    readonly facts: ChangeFacts,
  ) {
    const { id, origin, status, actor } = facts.change;
    const isElsewhere = (message: KeptMessage): boolean =>
      origin !== null &&
      (message.channel !== origin.channel || (isInAThread(message) ? message.thread : null) !== origin.thread);
    this.keeper = new MessageKeeper(poster, {
      // A flood of signals can make rules ask dozens of times, and a person's request must not wait behind those.
      urgency: status === "pending" && actor.kind === "person" ? "request" : "message",
      view: (inAThread) => (inAThread && changeWithResultsView(facts)) || changeView(facts),
      save: (message, isNew) =>
        services.outbox.saveMessage(id, message, { owesPointer: isNew && isElsewhere(message) }),
    });
  }

  static async of(services: Services, poster: Poster, summary: ChangeSummary): Promise<ChangeMessage> {
    const { id, status } = summary.change;
    return new ChangeMessage(services, poster, {
      ...(await withHistory(services, summary)),
      ...viewingOf(services),
      isQueued: status === "approved" && (await services.store.turns.waiting(id)).size > 0,
      approvers: await approversOf(services, summary.change),
      msLeft: isWatchable(summary.change) ? await msLeftOf(services, summary) : null,
    });
  }

  private get change(): Change {
    return this.facts.change;
  }

  /** In someone else's thread, the message is its own confirmation where there is room. */
  holdsResults(message: KeptMessage): boolean {
    return isInAThread(message) && changeWithResultsView(this.facts) !== undefined;
  }

  /** Makes the message say what its record says. If no channel takes it, the person is told, and this throws. */
  async sync({ checkPlace }: { checkPlace: boolean }): Promise<KeptMessage> {
    const { change } = this;
    const { message, origin } = change;
    const teamChannel = this.services.settings.FRAUDLIST_CHANNEL;
    // A change that has come to need approval belongs where the approvers are.
    const isMisplaced = change.status === "pending" && message?.channel !== teamChannel;
    if (message && isMisplaced) await unlessRefused(this.poster.update(message, movedView(change, teamChannel)));
    const askedIn = change.reasons?.length || (await this.wouldUnmask()) ? null : origin?.channel;
    try {
      return await inFirstPlace(
        message && !isMisplaced && (() => this.redraw(message, checkPlace)),
        askedIn && (() => this.keeper.post(askedIn, origin?.thread)),
        () => this.moveToTeam(),
      );
    } catch (error) {
      const cause = error instanceof SharedChannelError ? "shared" : "refused";
      // It is tried again until its channel is mended. Meanwhile the person is told privately.
      if (needsAnotherPlace(error))
        await this.services.outbox.onceForEachStatus(change, { kind: "unposted", changeId: change.id, cause });
      throw error;
    }
  }

  /** What is listed already needs no approval, even from a requester, who may have ticked a value that was masked. */
  private async wouldUnmask(): Promise<boolean> {
    const { origin, size } = this.change;
    const { masking } = this.services;
    if (!origin?.channel || this.facts.totals.already_listed !== size) return false;
    return !masking.masksChannel(origin.channel) && masking.masksPerson(origin.userId);
  }

  /** For an old message, which is no news: one that has gone, or cannot be edited, is not posted anew. */
  async redrawInPlace(): Promise<void> {
    const { message } = this.change;
    try {
      if (message) await this.redraw(message, false);
    } catch (error) {
      if (!needsAnotherPlace(error)) throw error;
      this.services.log.warn(
        { err: error, channel: message?.channel, ts: message?.ts },
        "cannot redraw an old message",
      );
    }
  }

  moveToTeam(): Promise<KeptMessage> {
    return this.keeper.post(this.services.settings.FRAUDLIST_CHANNEL);
  }

  /** Confirms these items in the thread, and remembers where, so that their buttons can be taken off later. */
  async confirm(message: KeptMessage, items: Item[]): Promise<void> {
    const { facts } = this;
    const groups = resultGroups(facts, items, facts);
    const views = groups.map((group) => resultsView(facts, group, facts));
    const digests = views.map((view) => this.poster.digestIn(message.channel, view));
    const confirmations = [...(message.confirmations ?? [])];
    await this.poster.reply(message, views, async ({ ts }, index) => {
      const positions = (groups[index] ?? []).map(({ position }) => position);
      confirmations.push({ ts, positions, digest: digests[index] ?? "" });
      await this.services.outbox.saveMessage(this.change.id, { ...message, confirmations });
    });
  }

  private async redraw(message: KeptMessage, checkPlace: boolean): Promise<KeptMessage> {
    if (checkPlace) await this.poster.check(message.channel);
    return this.redrawConfirmations(await this.keeper.redraw(message));
  }

  private async redrawConfirmations(before: KeptMessage): Promise<KeptMessage> {
    const { facts } = this;
    let message = before;
    if (!isFinished(this.change.status)) return message;
    for (const confirmation of before.confirmations ?? []) {
      const isOfIt = ({ position }: { position: number }): boolean => confirmation.positions.includes(position);
      if (!confirmation.isRedrawn && !facts.histories.some(isOfIt)) continue;
      const view = resultsView(facts, facts.items.filter(isOfIt), facts);
      const digest = this.poster.digestIn(message.channel, view);
      if (digest === confirmation.digest) continue;
      await this.poster.update({ channel: message.channel, ts: confirmation.ts }, view).catch((error: unknown) => {
        // Someone has deleted the reply, and its buttons with it.
        if (!isUnreachable(error)) throw error;
      });
      const confirmations = message.confirmations?.map((each) =>
        each === confirmation ? { ...each, digest, isRedrawn: true } : each,
      );
      message = { ...message, confirmations };
      await this.services.outbox.saveMessage(this.change.id, message);
    }
    return message;
  }
}

/** The approvers to call on: those named in the settings, less anyone who had a hand in asking. */
export async function approversOf({ settings, people }: Services, { actor, status }: Change): Promise<Audience> {
  const approvers = settings.FRAUDLIST_APPROVERS;
  const needsEmails =
    status === "pending" && actor.kind === "client" && actor.requestedBy && "email" in actor.requestedBy;
  const others = approvers.users.map(async (id) => {
    const access = needsEmails ? await people.check(id, "read") : undefined;
    return isBehind(access?.kind === "granted" ? access.person : { id, email: null }, actor) ? [] : [id];
  });
  return { ...approvers, users: (await Promise.all(others)).flat() };
}
