import { GIVE_UP_AFTER_MS } from "../../changes/outbox.ts";
import { backoffMs } from "../../clock.ts";
import { MINUTE_MS } from "../../domain/expiry.ts";
import type { Notice, QueuedNotice } from "../../domain/notice.ts";
import { type JobRunner, type Lease, LeaseLostError } from "../../jobs/runner.ts";
import { isPersonGone, retryAfterMs } from "../api/web.ts";
import type { Needs } from "../services.ts";
import { expiringView, gatewayAlertView } from "../views/notices.ts";
import { announceChange, type NoticeNeeds } from "./change-notices.ts";
import { Poster } from "./poster.ts";
import { NoMessageYetError } from "./values-file.ts";

type AnnouncerNeeds = Needs<NoticeNeeds | "people" | "reminders" | "log">;

const NOTICES_AT_ONCE = 32;
/** A short outage is tried often, so that its end is noticed soon. One that lasts is tried every few minutes. */
const EAGER = { forMs: 15 * MINUTE_MS, capMs: 8_000 };
const PATIENT_CAP_MS = 2 * MINUTE_MS;

/** Sends stored notices to Slack. It is apart from the worker, so that Slack never repeats or holds up a write. */
export function createAnnouncer(services: AnnouncerNeeds): JobRunner<QueuedNotice> {
  const { outbox, clock, log } = services;

  async function work(row: QueuedNotice, { token, assertHeld }: Lease): Promise<void> {
    const { notice, attempts, createdAt } = row;
    try {
      await announce(services, notice, assertHeld);
    } catch (error) {
      if (error instanceof LeaseLostError) throw error;
      const age = clock.now() - createdAt;
      const facts = {
        err: error,
        notice: notice.kind,
        changeId: "changeId" in notice ? notice.changeId : undefined,
        attempts,
      };
      // The last place has failed too. An admin can mend a channel or a token, so the notice is kept.
      if (age < GIVE_UP_AFTER_MS && !isPersonGone(error)) {
        if (!(error instanceof NoMessageYetError)) log.warn(facts, "announcement postponed");
        const waitMs = retryAfterMs(error) + backoffMs(attempts, age < EAGER.forMs ? EAGER.capMs : PATIENT_CAP_MS);
        return outbox.postpone(row, token, clock.now() + waitMs);
      }
      log[isPersonGone(error) ? "warn" : "error"](facts, "announcement given up");
    }
    await outbox.remove(row, token);
  }

  return outbox.runner({ work, concurrency: NOTICES_AT_ONCE, log });
}

async function announce(services: AnnouncerNeeds, notice: Notice, beforeSend: () => void): Promise<void> {
  if (notice.kind === "expiring") return remindOfExpiry(services, notice, beforeSend);
  if (notice.kind !== "gateway_alert") return announceChange(services, new Poster(services, beforeSend), notice);
  // An alert holds no value, so it does not matter who can read the channel.
  await services.messenger.post(services.settings.FRAUDLIST_CHANNEL, gatewayAlertView(notice.version, notice.failure));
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
