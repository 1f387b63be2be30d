import { withDeadline } from "../../clock.ts";
import { type Entry, isLive, refOf } from "../../domain/entry.ts";
import { type Failure, failureOf, isAboutTheEntry } from "../../domain/failure.ts";
import { type Finding, hides } from "../../domain/finding.ts";
import { hasMask } from "../../domain/masks.ts";
import type { Value } from "../../domain/value.ts";
import { READ_DEADLINE_MS } from "../../lists/catalog.ts";
import { type CallOptions, pagesOf } from "../../lists/gateway.ts";
import type { LeasedChange } from "../leased-change.ts";

// A delete goes by id, and takes whatever its entry has become. These find out what that is.

/** v1 keeps whole seconds. */
const ROUNDING_MS = 1_000;

/** `current` is by `refOf`. `outage` is set if an entry could not be read, for a cause that is not its own. */
export async function readAgain(
  run: LeasedChange,
  named: readonly { value: Value; entries: readonly Entry[] }[],
): Promise<{ current: Map<string, Entry>; outage?: Failure }> {
  const all = named.flatMap(({ entries }) => entries);
  // A read can miss an entry that is still there, and the mirror may then know more of it than the plan does.
  const current = await mirroredEntries(run, all);
  if (all.length === 0) return { current };
  const failures: Failure[] = [];
  await withDeadline(READ_DEADLINE_MS, async (signal) => {
    const call = run.call(signal);
    const values = named.map(({ value }) => value);
    const findings = await run.core.reader.read(values, { call, needed: all.map(({ list }) => list) });
    for (const [index, { entries }] of named.entries()) {
      for (const entry of entries) {
        const found = await findAgain(run, entry, findings[index], call);
        if (found && "kind" in found) {
          failures.push(found);
          current.set(refOf(entry), entry);
        } else if (found) current.set(refOf(entry), found);
      }
    }
  });
  // An entry that v2 is merely slow to show was written moments ago.
  return { current, outage: failures.find((failure) => !isAboutTheEntry(failure) && failure.kind !== "lagging") };
}

/** By `refOf`. */
export async function mirroredEntries({ core }: LeasedChange, named: readonly Entry[]): Promise<Map<string, Entry>> {
  const held = (named.length > 0 && (await core.mirror?.withIdsOf(named))) || [];
  return new Map(held.map((entry) => [refOf(entry), entry]));
}

/** Its value may be what was changed. Neither version reads by id, so it is then looked for by when it was made. */
async function findAgain(
  { core, now }: LeasedChange,
  entry: Entry,
  finding: Finding | undefined,
  call: CallOptions,
): Promise<Entry | Failure | undefined> {
  const isIt = (other: Entry): boolean => refOf(other) === refOf(entry);
  const found = finding?.entries.find(isIt);
  const gap = finding?.gaps.find((each) => hides(each, entry.list));
  if (found || gap) return found ?? gap?.failure;
  // An entry from format 1 may hold a mask in place of its value.
  if (!isLive(entry, now) || entry.createdAt === null || hasMask(entry.value)) return undefined;
  const period = { since: entry.createdAt - ROUNDING_MS, before: entry.createdAt + ROUNDING_MS };
  try {
    for (const source of core.gateway.sources([entry.list]))
      for await (const { items: entries } of pagesOf(source, period, call))
        if (entries.some(isIt)) return entries.find(isIt);
  } catch (error) {
    return failureOf(error);
  }
  return undefined;
}
