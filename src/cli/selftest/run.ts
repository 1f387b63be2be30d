import { type Entry, type List, V1_LISTS } from "../../core/domain/entry.ts";
import { LIFETIME_MINUTES } from "../../core/domain/test-entries.ts";
import type { GatewayAccess } from "../../core/lists/access.ts";
import { SolidgateError } from "../../solidgate/index.ts";
import type { ApiVersion } from "../../solidgate/types.ts";
import type { Report } from "./report.ts";
import { TestEntries } from "./test-entries.ts";
import { Incompatibility, runTrials } from "./trials.ts";

interface Tried {
  entries: TestEntries;
  /** An entry that its own version lists. */
  subject: Entry;
}

/** Tries each version that has keys, and deletes what it made however that ends. */
export async function runSelftest(
  { gateway, catalog }: Pick<GatewayAccess, "gateway" | "catalog">,
  signal: AbortSignal,
): Promise<Report> {
  const report: Report = { answers: { v1: {}, v2: {} }, problems: [], notes: [], wasInterrupted: false };
  const toDelete: TestEntries[] = [];

  const tryList = async (list: List): Promise<Tried> => {
    const entries = new TestEntries(gateway, list, signal);
    toDelete.push(entries);
    // A read comes first, so that a gateway which is down or refuses the keys is sent no write.
    await entries.finds(entries.newAddress());
    return { entries, subject: await runTrials(entries, report) };
  };
  const tryV2 = async (): Promise<Tried | undefined> => {
    const lists = (await catalog.load()).filter((list) => list.version === "v2");
    if (lists[0]) report.answers.v2.v2Revision = lists[0].id.startsWith("afl_") ? "current" : "older";
    // A list with no role may be one that allows.
    const list = lists.find(({ role, field }) => role === "block" && field === "email");
    if (list) return tryList(list);
    report.notes.push("v2 was only read. To try writing, name a list of emails in FRAUDLIST_BLOCK_LISTS.");
    return undefined;
  };
  const reportFailureOf =
    (version: ApiVersion) =>
    (error: unknown): undefined => {
      if (signal.aborted) return;
      // A client error's message holds its code and no value. Its `detail` can hold the merchant's.
      if (error instanceof SolidgateError) report.problems.push(`${error.message}.`);
      else if (error instanceof Incompatibility) report.problems.push(`Solidgate ${version}: ${error.message}.`);
      else throw error;
    };

  const runs = [
    catalog.hasV1 ? tryList(V1_LISTS.block).catch(reportFailureOf("v1")) : undefined,
    catalog.hasV2 ? tryV2().catch(reportFailureOf("v2")) : undefined,
  ];
  try {
    const [v1, v2] = await Promise.all(runs);
    if (v1 && v2) report.answers.v2.sharedStorage = await isShared(v1, v2).catch(reportFailureOf("v2"));
  } finally {
    await Promise.allSettled(runs);
    await Promise.all(toDelete.map((entries) => cleanUp(entries, report)));
  }
  return { ...report, wasInterrupted: signal.aborted };
}

async function isShared(v1: Tried, v2: Tried): Promise<boolean> {
  const showsIn = ({ entries, subject }: Tried, other: Tried): Promise<boolean> =>
    entries.finds(subject.value, other.entries.list);
  return (await showsIn(v2, v1)) || (await showsIn(v1, v2));
}

async function cleanUp(entries: TestEntries, { problems }: Report): Promise<void> {
  const left = await entries.deleteAll();
  if (left === 0) return;
  problems.push(
    `Solidgate ${entries.list.version}: up to ${left} of the test entries could not be deleted. They start with "fraudlist-selftest-", and were set to expire within ${LIFETIME_MINUTES} minutes.`,
  );
}
