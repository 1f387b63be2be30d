import { stillExpiring } from "../../changes/expiry-reminders.ts";
import { backoffMs } from "../../clock.ts";
import { MINUTE_MS } from "../../domain/expiry.ts";
import type { Notice } from "../../domain/notice.ts";
import { JobRunner, type Lease, LeaseLostError } from "../../jobs/runner.ts";
import type { NoticeRow } from "../../store/schema.ts";
import { retryAfterMs } from "../api/web.ts";
import type { Services } from "../services.ts";
import { expiringView, gatewayAlertView } from "../views/notices.ts";
import { GIVE_UP_AFTER_MS } from "./change-message.ts";
import { announceChange, NoMessageYetError } from "./change-notices.ts";

const NOTICES_AT_ONCE = 32;
/** A short outage is tried often, so that its end is noticed soon. One that lasts is tried every few minutes. */
const EAGER = { forMs: 15 * MINUTE_MS, capMs: 8_000 };
const PATIENT_CAP_MS = 2 * MINUTE_MS;

/** Sends stored notices to Slack. It is apart from the worker, so that Slack never repeats or holds up a write. */
export function createAnnouncer(services: Services): JobRunner<NoticeRow> {
  const { store, clock, log } = services;

  async function work(row: NoticeRow, { token, assertHeld }: Lease): Promise<void> {
    const { id, notice, attempts, createdAt } = row;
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
      if (age < GIVE_UP_AFTER_MS) {
        if (!(error instanceof NoMessageYetError)) log.warn(facts, "announcement postponed");
        const waitMs = retryAfterMs(error) + backoffMs(attempts, age < EAGER.forMs ? EAGER.capMs : PATIENT_CAP_MS);
        return store.notices.postpone(row, token, clock.now() + waitMs);
      }
      log.error(facts, "announcement given up");
    }
    await store.notices.remove(id, token);
  }

  const announcer = new JobRunner({ queue: store.notices, work, concurrency: NOTICES_AT_ONCE, clock, log });
  store.wakeUps.on("notices", () => announcer.wake());
  return announcer;
}

async function announce(services: Services, notice: Notice, beforeSend: () => void): Promise<void> {
  if (notice.kind === "expiring") return remindOfExpiry(services, notice, beforeSend);
  if (notice.kind !== "gateway_alert") return announceChange(services, notice, beforeSend);
  await services.messenger.post(services.settings.FRAUDLIST_CHANNEL, gatewayAlertView(notice.version, notice.failure));
}

async function remindOfExpiry(
  services: Services,
  { userId, reminderId }: Notice & { kind: "expiring" },
  beforeSend: () => void,
): Promise<void> {
  const access = await services.people.check(userId, "change");
  if (access.kind === "denied") return;
  const rows = access.kind === "granted" ? await stillExpiring(services, reminderId) : undefined;
  if (!Array.isArray(rows)) throw new Error("A reminder cannot be checked yet");
  beforeSend();
  if (rows.length > 0) await services.messenger.direct(userId, expiringView(rows, reminderId, services.clock.now()));
}
