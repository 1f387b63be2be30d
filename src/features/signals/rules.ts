import type { Core } from "../../core/core.ts";
import { endOf, HOUR_MS } from "../../core/domain/expiry.ts";
import type { Value } from "../../core/domain/value.ts";
import type { Settings } from "../../core/settings.ts";
import type { Tables } from "../../core/store/store.ts";
import { triggerOf } from "./rule.ts";
import { tellOfLimit } from "./rule-bounds.ts";
import type { Rule, Trigger } from "./settings.js";
import type { Signal, SignalOrder } from "./signal.ts";
import { SignalTables } from "./store/tables.ts";
import { descriptionOf } from "./words.ts";

export interface Match {
  rule: Rule;
  signal: Signal;
}

type RuleSettings = Pick<
  Settings,
  "FRAUDLIST_SIGNALS_CHANNEL" | "FRAUDLIST_AUTO_BLOCK" | "FRAUDLIST_AUTO_BLOCK_AUTHOR"
>;

/** Decides which rules speak for an order, and asks for their blocks. The worker judges those, as it does anyone's. */
export class Rules {
  private readonly rules: Rule[];
  private readonly triggers: Trigger[];
  private readonly author: string;

  constructor(
    settings: RuleSettings,
    private readonly core: Pick<Core, "store" | "clock" | "intake" | "policy">,
  ) {
    const end = ({ expiry }: Rule): number => endOf(expiry, 0) ?? Number.MAX_SAFE_INTEGER;
    // Longest first, since a value that two rules name goes to the first.
    this.rules = settings.FRAUDLIST_SIGNALS_CHANNEL
      ? settings.FRAUDLIST_AUTO_BLOCK.toSorted((a, b) => end(b) - end(a))
      : [];
    this.triggers = [...new Set(this.rules.map(({ trigger }) => trigger))];
    this.author = settings.FRAUDLIST_AUTO_BLOCK_AUTHOR ?? "";
  }

  /** Notes which rules are on. One that is switched off and on again starts afresh. */
  async begin(): Promise<void> {
    const { store, clock } = this.core;
    await store.of(SignalTables).rules.switchOffAllBut(this.triggers);
    if (this.triggers.length > 0) await store.of(SignalTables).rules.switchOn(this.triggers, clock.now());
  }

  mayActOn({ data }: Signal): boolean {
    return this.triggers.some((trigger) => trigger === triggerOf(data.report));
  }

  /** Past the hourly limit nothing would be blocked, so a flood's orders are left to people unread. Needs `SIGNALS_LOCK`. */
  async leaveFloodIfAtLimit(tables: Tables): Promise<void> {
    if (!(await this.isAtLimit(tables))) return;
    const { clock, policy } = this.core;
    await tables.of(SignalTables).signalOrders.leaveUnreadRows(clock.now());
    await tellOfLimit(tables, policy.ruleLimit, clock.now());
  }

  async isAtLimit(tables: Tables): Promise<boolean> {
    const { rules } = tables.of(SignalTables);
    const { clock, policy } = this.core;
    return (await rules.grantedAfter(clock.now() - HOUR_MS)) >= policy.ruleLimit;
  }

  /**
   * A rule has one go at an order, and none at a signal that is older than it is or that a person has dismissed. The go
   * belongs to its trigger, so that rewording a rule in the settings does not give it another.
   */
  async matching(order: SignalOrder, signals: readonly Signal[]): Promise<Match[]> {
    const { store, clock } = this.core;
    const spent = signals.filter(({ ruledAt }) => ruledAt !== null).map(({ data }) => triggerOf(data.report));
    const undecided = signals.filter(
      (each) =>
        this.mayActOn(each) &&
        !spent.includes(triggerOf(each.data.report)) &&
        each.data.receivedAt > (order.dismissedAt ?? 0),
    );
    if (undecided.length === 0) return [];
    const starts = await store.of(SignalTables).rules.switchOn(this.triggers, clock.now());
    return this.rules.flatMap((rule) => {
      const since = starts.get(rule.trigger) ?? Infinity;
      // Solidgate's times are in whole seconds.
      const isNew = ({ report, receivedAt }: Signal["data"]): boolean =>
        report.createdAt > since - 1_000 && receivedAt >= since;
      const signal = undecided.find(({ data }) => triggerOf(data.report) === rule.trigger && isNew(data));
      return signal ? { rule, signal } : [];
    });
  }

  /** The keys name only the order, the trigger and a count, so a worker that takes over after a crash asks for nothing twice. */
  async act(order: SignalOrder, matches: readonly Match[], values: readonly Value[]): Promise<void> {
    let remaining = values;
    for (const { rule, signal } of matches) {
      const own = remaining.filter(({ field }) => rule.fields.includes(field));
      remaining = remaining.filter((value) => !own.includes(value));
      if (own.length === 0) continue;
      const count = this.rules.filter(({ trigger }) => trigger === rule.trigger).indexOf(rule);
      const description = descriptionOf(order.orderId, signal.data.report);
      await this.core.intake.submit({
        deliveryKey: `rule:${order.id}:${rule.trigger}:${count}`,
        actor: { kind: "rule", id: rule.id, email: this.author },
        origin: null,
        ask: { kind: "add", destination: { role: "block" }, expiry: rule.expiry, description, signalOrderId: order.id },
        items: own.map((value) => ({ value, plan: null })),
      });
    }
  }
}
