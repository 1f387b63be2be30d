// Which rules speak for an order, and asking for their blocks. The worker judges those, as it does anyone's.

import type { Core } from "../../core/core.ts";
import { endOf, HOUR_MS } from "../../core/domain/expiry.ts";
import { orderName } from "../../core/lists/orders.ts";
import type { Settings } from "../../core/settings.ts";
import type { Tables } from "../../core/store/store.ts";
import type { Services } from "../../slack/services.ts";
import { NoticeTable } from "../../slack/store/notices.ts";
import type { Rule, Trigger } from "./settings.ts";
import { type Signal, type SignalCase, type SignalValue, triggerOf } from "./signal.ts";
import { SignalOrderTable } from "./store/orders.ts";
import { RuleTable } from "./store/rules.ts";
import { descriptionOf } from "./words.ts";

interface Match {
  rule: Rule;
  signal: Signal;
}

/** Longest first, since a value that two rules name goes to the first. */
function rulesIn(settings: Settings): Rule[] {
  const end = ({ expiry }: Rule): number => endOf(expiry, 0) ?? Number.MAX_SAFE_INTEGER;
  return settings.FRAUDLIST_AUTO_BLOCK.toSorted((a, b) => end(b) - end(a));
}

function triggersIn(settings: Settings): Trigger[] {
  return [...new Set(rulesIn(settings).map(({ trigger }) => trigger))];
}

/** Notes which rules are on. One that is switched off and on again starts afresh. */
export async function beginRules({ store, clock, settings }: Services): Promise<void> {
  await store.of(RuleTable).switchOffAllBut(triggersIn(settings));
  await store.of(RuleTable).switchOn(triggersIn(settings), clock.now());
}

export function rulesMayActOn(settings: Settings, { data }: Signal): boolean {
  return settings.FRAUDLIST_AUTO_BLOCK.some(({ trigger }) => trigger === triggerOf(data.report));
}

/** Past the hourly limit nothing would be blocked, so a flood's orders are left to people unread. Needs `SIGNALS_LOCK`. */
export async function leaveFloodIfAtLimit(core: Core, tables: Tables): Promise<void> {
  if (!(await isAtLimit(core, tables))) return;
  await tables.of(SignalOrderTable).leaveUnreadRows(core.clock.now());
  await tellOfLimit(core, tables);
}

export async function isAtLimit({ clock, policy }: Core, tables: Tables): Promise<boolean> {
  return (await tables.of(RuleTable).grantedAfter(clock.now() - HOUR_MS)) >= policy.ruleLimit;
}

/** At most once an hour. */
export async function tellOfLimit({ clock, policy }: Core, tables: Tables, ofAttacks = false): Promise<void> {
  const notice = { kind: "rule_limit", limit: policy.ruleLimit, ofAttacks } as const;
  if (await tables.scratch.put(ofAttacks ? "attack-rule-limit" : "rule-limit", {}, clock.now() + HOUR_MS))
    await tables.of(NoticeTable).addTo("rule_limit", notice, clock.now());
}

/**
 * A rule has one go at an order, and none at a signal that is older than it is or that a person has dismissed. The go
 * belongs to its trigger, so that rewording a rule in the settings does not give it another.
 */
export async function matchingRules({ store, clock, settings }: Services, known: SignalCase): Promise<Match[]> {
  // Read again, since someone may have pressed Dismiss while the order was being read.
  const { dismissedAt } = (await store.of(SignalOrderTable).get(known.order.id)) ?? known.order;
  const spent = known.signals.filter(({ ruledAt }) => ruledAt !== null).map(({ data }) => triggerOf(data.report));
  const undecided = known.signals.filter(
    (each) =>
      rulesMayActOn(settings, each) &&
      !spent.includes(triggerOf(each.data.report)) &&
      each.data.receivedAt > (dismissedAt ?? 0),
  );
  if (undecided.length === 0) return [];
  const starts = await store.of(RuleTable).switchOn(triggersIn(settings), clock.now());
  return rulesIn(settings).flatMap((rule) => {
    const since = starts.get(rule.trigger) ?? Infinity;
    // Solidgate's times are in whole seconds.
    const isNew = ({ report, receivedAt }: Signal["data"]): boolean =>
      report.createdAt > since - 1_000 && receivedAt >= since;
    const signal = undecided.find(({ data }) => triggerOf(data.report) === rule.trigger && isNew(data));
    return signal ? { rule, signal } : [];
  });
}

/** The keys name only the order, the trigger and a count, so a worker that takes over after a crash asks for nothing twice. */
export async function askForBlocks(
  { intake, settings }: Services,
  { order, shownSalesChannel }: SignalCase,
  matches: readonly Match[],
  values: readonly SignalValue[],
): Promise<void> {
  let remaining = values;
  for (const { rule, signal } of matches) {
    const own = remaining.filter(({ value }) => rule.fields.includes(value.field));
    remaining = remaining.filter((each) => !own.includes(each));
    if (own.length === 0) continue;
    const alike = rulesIn(settings).filter(({ trigger }) => trigger === rule.trigger);
    const description = descriptionOf(orderName(order.orderId, shownSalesChannel), signal.data.report);
    await intake.submit({
      deliveryKey: `rule:${order.id}:${rule.trigger}:${alike.indexOf(rule)}`,
      actor: { kind: "rule", id: rule.id, email: settings.FRAUDLIST_AUTO_BLOCK_AUTHOR ?? "" },
      origin: null,
      ask: { kind: "add", destination: { role: "block" }, expiry: rule.expiry, description, signalOrderId: order.id },
      items: own.map(({ value }) => ({ value, plan: null })),
    });
  }
}
