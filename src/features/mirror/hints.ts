import { type Entry, isLive, isSameOrTwin } from "../../core/domain/entry.ts";
import { type Finding, hides } from "../../core/domain/finding.ts";
import { familyKeyOf, likenessOf } from "../../core/domain/similar.ts";
import { spellingsOf } from "../../core/domain/value.ts";
import { groupBy } from "../../core/group-by.ts";
import { canHold } from "../../core/lists/catalog.ts";
import type { MirrorParts } from "./mirror.ts";
import { knownAt, type Mirrored, type SourceState } from "./state.ts";
import { MirrorEntries } from "./store/entries.ts";

/** A whole /24 is worth counting for one value. Among many, there is room only to say that there are some. */
const MOST_NEAR = { few: 256, many: 12 };
const FEW_VALUES = 10;

export async function addHints(
  { store, clock }: MirrorParts,
  all: readonly SourceState[],
  findings: readonly Finding[],
): Promise<void> {
  const [entries, now] = [store.of(MirrorEntries), clock.now()];
  const states = all.filter(({ syncedAt }) => syncedAt !== null);
  const lists = states.flatMap((state) => state.lists);
  if (lists.length === 0) return;
  const values = findings.map(({ value }) => value);
  const withFamily = values.filter(({ field }) => field === "email" || field === "ip");
  const [same, near] = await Promise.all([
    entries.ofValues(values, lists),
    entries.nearValues(withFamily, lists, values.length > FEW_VALUES ? MOST_NEAR.many : MOST_NEAR.few),
  ]);
  const live = same.filter(({ entry, checkAt }) => isLive(entry, now) && checkAt === null);
  const related = [...live.map(({ entry }) => entry), ...near.filter((entry) => isLive(entry, now))];
  const byFamily = groupBy(related, familyKeyOf);

  for (const finding of findings) {
    const spellings = spellingsOf(finding.value);
    const isAsAsked = ({ field, value }: Entry): boolean => field === finding.value.field && spellings.includes(value);
    const told = [...finding.entries];
    for (const entry of byFamily.get(familyKeyOf(finding.value)) ?? []) {
      if (isAsAsked(entry) || told.some((each) => isSameOrTwin(each, entry))) continue;
      told.push(entry);
      finding.similar ??= [];
      finding.similar.push({ kind: likenessOf(entry, finding.value), entry });
    }
    finding.lastKnown = lastKnown(
      finding,
      all,
      live.filter(({ entry }) => isAsAsked(entry)),
    );
  }
}

/** Nothing, unless the mirror has the whole of every list that could not be read. */
function lastKnown({ value, gaps }: Finding, states: readonly SourceState[], rows: Mirrored[]): Finding["lastKnown"] {
  const outages = gaps.filter(({ failure }) => failure.kind !== "lagging");
  const hidden = states.filter(({ lists, version }) =>
    outages.some((gap) =>
      lists.length === 0
        ? gap.version === version && gap.listId === null
        : lists.some((list) => hides(gap, list) && canHold(list, value)),
    ),
  );
  const isCovered = outages.every((gap) =>
    hidden.some(({ version, lists }) => version === gap.version && (gap.listId ?? lists[0]?.id) === lists[0]?.id),
  );
  if (hidden.length === 0 || !isCovered || hidden.some(({ syncedAt }) => syncedAt === null)) return undefined;
  const entries: Entry[] = [];
  let at = Math.min(...hidden.map(({ syncedAt }) => syncedAt ?? 0));
  for (const row of rows) {
    const state = hidden.find(({ lists }) => lists.includes(row.entry.list));
    if (state === undefined) continue;
    at = Math.min(entries.length === 0 ? Infinity : at, knownAt(row, state));
    entries.push(row.entry);
  }
  return { entries, at };
}
