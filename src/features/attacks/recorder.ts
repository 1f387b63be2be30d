// Adds what the detector has found to the attack that it belongs to, or opens one.

import { personEvent } from "../../core/domain/audit.ts";
import { newId } from "../../core/ids.ts";
import { CHUNK } from "../../core/store/items.ts";
import type { Tables } from "../../core/store/store.ts";
import type { Services } from "../../slack/services.ts";
import { count, utc } from "../../slack/views/words.ts";
import { storedLedger } from "../orders/index.ts";
import type { Attack } from "./attack.ts";
import type { Burst } from "./detection/detect.ts";
import { RECENT_MS } from "./detection/recent.ts";
import { LONGEST_PAUSE_MS } from "./detection/runs.ts";
import { sourcesOf, type Try } from "./detection/tries.ts";
import type { Counts } from "./detection/usual.ts";
import { ATTACKS_LOCK, AttackTable } from "./store/attacks.ts";

/** Replicas find the same tries, and must not each have the message redrawn at once. */
const REVIEW_AFTER_MS = 2_000;

/** `added` are those of the burst's tries that may not be on record. It is safe to repeat. */
export async function recordBurst(
  services: Services,
  burst: Burst,
  added: Try[],
  usual: Counts,
  watchedSince: number,
): Promise<void> {
  const { store, clock } = services;
  const ledger = await storedLedger(services);
  const span = { startedAt: burst.tries.at(-1)?.at ?? 0, lastAt: burst.tries[0]?.at ?? 0 };
  const quietMs = services.settings.FRAUDLIST_ATTACK_QUIET ?? 0;
  const reachMs = Math.max(quietMs, LONGEST_PAUSE_MS);
  const gapMsTo = ({ startedAt, lastAt }: Attack): number => Math.max(span.startedAt - lastAt, startedAt - span.lastAt);
  // A gap in which the bot was down does not show that the tries paused.
  const isNear = (attack: Attack): boolean =>
    gapMsTo(attack) <= reachMs || (attack.stoppedAt === null && attack.heardAt < watchedSince);
  const nearIn = async (table: AttackTable): Promise<Attack[]> =>
    (await table.activeSince(span.startedAt - Math.max(reachMs, RECENT_MS))).filter(isNear);

  for (let from = 0; from < added.length; from += CHUNK) {
    const tries = added.slice(from, from + CHUNK);
    const orders = tries.map(({ order }) => order);
    await ledger.writer.markAsAttack(orders);
    // Read outside the lock. An attack that is opened meanwhile is going on, and so needs nothing in common.
    const alike = await alikeAmong(services, await nearIn(store.of(AttackTable)), burst);
    const belongsTo = (attack: Attack): boolean => {
      // Late webhooks can show that an attack which was taken for over had gone on.
      if (attack.stoppedAt !== null) return gapMsTo(attack) < quietMs && alike.has(attack.id);
      // Dismiss must not silence another attack that begins meanwhile.
      return attack.dismissedBy === null || alike.has(attack.id);
    };

    await store.transaction(async (tables) => {
      await tables.locks.take([ATTACKS_LOCK]);
      const table = tables.of(AttackTable);
      const known = new Set(await table.knownAmong(orders));
      // An order that was declined and has now been paid is known, and is news all the same.
      const isNews = orders.some((order) => !known.has(order));
      const now = clock.now();
      const candidates = (await nearIn(table)).filter(belongsTo);
      const existing = candidates.find(({ id }) => alike.has(id)) ?? candidates[0];
      if (!isNews) return existing && table.needReview([existing.id], now + REVIEW_AFTER_MS);

      const attack = existing ?? (await open(tables, { ...span, usual, heardAt: now }, burst.tries.length));
      await table.addOrders(attack.id, tries);
      await table.extend(attack.id, {
        startedAt: Math.min(attack.startedAt, span.startedAt),
        lastAt: Math.max(attack.lastAt, span.lastAt),
        heardAt: now,
        isSpread: attack.isSpread || Number(burst.sources.length === 0),
      });
    });
  }
}

/** Adds them to an attack that has stopped, which stays so. It is safe to repeat. */
export async function recordLateTries(services: Services, id: string, tries: readonly Try[]): Promise<void> {
  const { store, clock } = services;
  for (let from = 0; from < tries.length; from += CHUNK) {
    const chunk = tries.slice(from, from + CHUNK);
    await (await storedLedger(services)).writer.markAsAttack(chunk.map(({ order }) => order));
    await store.transaction(async (tables) => {
      await tables.locks.take([ATTACKS_LOCK]);
      await tables.of(AttackTable).addOrders(id, chunk);
      await tables.of(AttackTable).needReview([id], clock.now() + REVIEW_AFTER_MS);
    });
  }
}

/** The ids of those that have one of the burst's sources, or that are spread as it is. */
async function alikeAmong(services: Services, attacks: Attack[], { sources }: Burst): Promise<Set<string>> {
  const ledger = await storedLedger(services);
  const alike = new Set<string>();
  for (const { id, isSpread, stoppedAt, dismissedBy } of attacks) {
    if (stoppedAt === null && dismissedBy === null) continue;
    const latest = await ledger.triesOfOrders(await services.store.of(AttackTable).latestOrders(id, CHUNK));
    const hasSource = latest.some((each) => sourcesOf(each).some((source) => sources.includes(source)));
    if (sources.length === 0 ? isSpread : hasSource) alike.add(id);
  }
  return alike;
}

async function open(
  tables: Tables,
  facts: Pick<Attack, "startedAt" | "lastAt" | "heardAt" | "usual">,
  tries: number,
): Promise<Attack> {
  const told = { replies: 0, repliedAt: 0, block: null, stoppedAt: null };
  const unset = { stoppedAt: null, dismissedBy: null, data: null, message: null };
  const attack = { id: newId("atk"), ...facts, ...unset, told, isSpread: 0, revision: 0 };
  await tables.of(AttackTable).insert(attack);
  const note = `card testing: ${count(tries, "try", "tries")} since ${utc(facts.startedAt)}`;
  await tables.audit.append([personEvent("attack_raised", { at: facts.heardAt, actorId: null, note })]);
  return attack;
}
