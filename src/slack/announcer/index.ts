import { backoffMs } from "../../core/clock.ts";
import { MINUTE_MS } from "../../core/domain/expiry.ts";
import { type Lease, type LeasedJob, LeaseLostError } from "../../core/jobs/job.ts";
import { alarmView, EDITS_IN_AN_ALARM } from "../../features/mirror/alarms/view.ts";
import { sumOf } from "../../features/mirror/state.ts";
import { announceSignals, type SignalNeeds } from "../../features/signals/notices.ts";
import { reportAlertView, ruleLimitView } from "../../features/signals/views/alerts.ts";
import { isPersonGone, retryAfterMs } from "../api/web.ts";
import type { Needs } from "../services.ts";
import { expiringView, gatewayAlertView } from "../views/notices.ts";
import { announceChange, type NoticeNeeds } from "./change-notices.ts";
import { type Notice, postsTheMessage, type QueuedNotice } from "./notice.ts";
import { GIVE_UP_AFTER_MS } from "./outbox.ts";
import { NotItsTurnError, Pacing, POST_EVERY_MS } from "./pacing.ts";
import { needsAnotherPlace, Poster } from "./poster.ts";
import { NoMessageYetError } from "./values-file.ts";

type AnnouncerNeeds = Needs<NoticeNeeds | SignalNeeds | "people" | "reminders" | "log">;

const NOTICES_AT_ONCE = 32;
/** A short outage is tried often, so that its end is noticed soon. One that lasts is tried every few minutes. */
const EAGER = { forMs: 15 * MINUTE_MS, capMs: 8_000 };
const PATIENT_CAP_MS = 2 * MINUTE_MS;

/** Sends stored notices to Slack. It is apart from the worker, so that Slack never repeats or holds up a write. */
export function createAnnouncer(services: AnnouncerNeeds): LeasedJob<QueuedNotice> {
  const { outbox, clock, log } = services;
  const pacing = new Pacing(services);

  async function work(row: QueuedNotice, lease: Lease): Promise<void> {
    const { notice } = row;
    const poster = new Poster(services, pacing, row, lease);
    try {
      if (notice.kind === "expiring") await remindOfExpiry(services, notice, lease.assertHeld);
      else if (notice.kind === "gateway_alert") await poster.alert(gatewayAlertView(notice.version, notice.failure));
      else if (notice.kind === "outside_edits") await announceAlarm(services, poster, notice.alarmId);
      else if (notice.kind === "expiring_outside") await remindTeam(services, poster, notice.reminderId);
      else if (notice.kind === "report_alert") await poster.alert(reportAlertView(notice.report, notice.failure));
      else if (notice.kind === "rule_limit")
        await poster.alert(ruleLimitView(notice.limit, services.settings.FRAUDLIST_SIGNALS_CHANNEL));
      else if (notice.kind === "signal" || notice.kind === "signal_summary")
        await announceSignals(services, poster, notice);
      else {
        // Every step of a change has a notice, so this is where a signal's message learns of it.
        await services.signals.follow(notice.changeId);
        await announceChange(services, poster, notice);
      }
    } catch (error) {
      if (error instanceof LeaseLostError) throw error;
      return error instanceof NotItsTurnError ? awaitTurn(row, lease, error) : retryOrGiveUp(row, lease, error);
    }
    await outbox.remove(row, lease.token);
  }

  async function awaitTurn(
    row: QueuedNotice,
    { token, wakeAt }: Lease,
    { dueAt, place }: NotItsTurnError,
  ): Promise<void> {
    await outbox.awaitTurn(row, token, dueAt, place);
    // The scheduler's own polling would add up to a quarter of a second to every turn.
    if (dueAt - clock.now() < 2 * POST_EVERY_MS) wakeAt(dueAt);
  }

  /** Even a notice that its last place has refused is kept, since an admin can mend a channel or a token. */
  async function retryOrGiveUp(row: QueuedNotice, { token }: Lease, error: unknown): Promise<void> {
    const { notice, attempts, createdAt } = row;
    const age = clock.now() - createdAt;
    const changeId = "changeId" in notice ? notice.changeId : undefined;
    const facts = { err: error, notice: notice.kind, changeId, attempts };
    const isForNobody = isPersonGone(error) && !postsTheMessage(row);
    if (age >= GIVE_UP_AFTER_MS || isForNobody) {
      log[isForNobody ? "warn" : "error"](facts, "announcement given up");
      return outbox.remove(row, token);
    }
    if (!(error instanceof NoMessageYetError)) log.warn(facts, "announcement postponed");
    const waitMs = retryAfterMs(error) + backoffMs(attempts, age < EAGER.forMs ? EAGER.capMs : PATIENT_CAP_MS);
    await outbox.postpone(row, token, clock.now() + waitMs, needsAnotherPlace(error));
  }

  return { name: "notices", stage: "announce", queue: outbox.queue, concurrency: NOTICES_AT_ONCE, work };
}

async function remindOfExpiry(
  services: AnnouncerNeeds,
  { userId, reminderId }: Notice & { kind: "expiring" },
  beforeSend: () => void,
): Promise<void> {
  const access = await services.people.check(userId, "change");
  if (access.kind === "denied") return;
  const rows = access.kind === "granted" ? await services.reminders.stillExpiring(reminderId) : undefined;
  if (!Array.isArray(rows)) throw new Error("A reminder cannot be checked yet");
  beforeSend();
  const inTeam = { userId, channel: services.settings.FRAUDLIST_CHANNEL, thread: null, responseUrl: null };
  if (rows.length > 0)
    await services.messenger.directOrAt(inTeam, expiringView(rows, reminderId, services.clock.now()));
}

/** Who made a block in the Hub cannot be known, so the whole team is reminded of it. */
async function remindTeam({ reminders, settings, clock }: AnnouncerNeeds, poster: Poster, id: string): Promise<void> {
  const rows = await reminders.stillExpiring(id);
  if (!Array.isArray(rows)) throw new Error("A reminder cannot be checked yet");
  if (rows.length === 0) return;
  await poster.post(
    settings.FRAUDLIST_CHANNEL,
    null,
    expiringView(rows, id, clock.now(), "made in the Hub"),
    "message",
  );
}

/** Posts the alarm, or redraws it as it now stands. */
async function announceAlarm(
  { alarms, settings, workspace }: AnnouncerNeeds,
  poster: Poster,
  id: string,
): Promise<void> {
  const alarm = await alarms.get(id, EDITS_IN_AN_ALARM);
  if (alarm === undefined) return;
  const [message, change] = await Promise.all([alarms.messageOf(id), alarms.restoredBy(alarm)]);
  const view = alarmView(alarm, change && { actor: change.actor, url: await workspace.linkTo(change.message) });
  if (message) {
    await poster.update(message, view).catch((error: unknown) => {
      // The history has it all, so an alarm that cannot be edited is not posted again.
      if (!needsAnotherPlace(error)) throw error;
    });
  } else if (sumOf(alarm.made) > 0) {
    await alarms.saveMessage(id, await poster.post(settings.FRAUDLIST_CHANNEL, null, view, "request"));
  }
}
