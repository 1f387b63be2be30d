// The rule card_testing. It only asks: the worker holds its change to the same bounds as any rule's.

import { groupBy } from "../../core/group-by.ts";
import { newId } from "../../core/ids.ts";
import type { Services } from "../../slack/services.ts";
import type { Attack, AttackSource } from "./attack.ts";
import { attackRulesIn } from "./settings.ts";
import { SourceTable } from "./store/sources.ts";
import type { Vetting } from "./vetting.ts";
import { descriptionOf } from "./views/words.ts";

export function mayRulesAct({ isWhole }: Vetting, { stoppedAt, dismissedBy }: Attack): boolean {
  return isWhole && stoppedAt === null && dismissedBy === null;
}

/** Gives the rule its one go at those of the sources that have had none. Store them before `askForBlocks`. */
export function giveToRule(ruleId: string, sources: readonly AttackSource[]): void {
  const ruling = { ruleId, key: `rule:${newId("atk")}`, isOver: false };
  for (const { data } of sources) data.ruling ??= ruling;
}

/** The keys are stored with the sources, so a worker that takes over after a crash asks for nothing twice. */
export async function askForBlocks({ store, intake, settings }: Services, attack: Attack): Promise<void> {
  const sources = attackRulesIn(settings).length > 0 ? await store.of(SourceTable).of(attack.id) : [];
  const waiting = sources.filter(({ data }) => data.ruling?.isOver === false);
  for (const [deliveryKey, own] of groupBy(waiting, ({ data }) => data.ruling?.key ?? "")) {
    const rule = attackRulesIn(settings).find(({ id }) => id === own[0].data.ruling?.ruleId);
    if (rule === undefined || (await store.changes.withDeliveryKey(deliveryKey))) continue;
    await intake.submit({
      deliveryKey,
      actor: { kind: "rule", id: rule.id, email: settings.FRAUDLIST_AUTO_BLOCK_AUTHOR ?? "" },
      origin: null,
      ask: { kind: "add", destination: { role: "block" }, expiry: rule.expiry, description: descriptionOf(attack) },
      items: own.map(({ value }) => ({ value, plan: null })),
    });
  }
}

/** Call before the lists are read, so that a change which has ended is seen with its entries. */
export async function withRulingsEnded<Source extends AttackSource>(
  { store }: Services,
  sources: Source[],
): Promise<Source[]> {
  const keys = new Set(sources.flatMap(({ data: { ruling } }) => (ruling && !ruling.isOver ? ruling.key : [])));
  for (const key of keys) if (!(await store.changes.withDeliveryKey(key))?.finishedAt) keys.delete(key);
  return sources.map((source) => {
    const { ruling } = source.data;
    const hasEnded = ruling && keys.has(ruling.key);
    return hasEnded
      ? { ...source, data: { ...source.data, checkedAt: 0, ruling: { ...ruling, isOver: true } } }
      : source;
  });
}
