import type { Finding } from "../../core/domain/finding.ts";
import { keyOf } from "../../core/domain/value.ts";
import type { Tables } from "../../core/store/store.ts";
import { mirrored } from "../mirror/index.ts";
import { isLifted } from "./rule-lifts.ts";

/** The findings whose values people have unblocked since that time. A change passes over its own writes. */
export async function liftedAmong(
  tables: Tables,
  findings: readonly Finding[],
  { since, now, askingId }: { since: number; now: number; askingId?: string },
): Promise<Finding[]> {
  const values = findings.map(({ value }) => value);
  const events = (await tables.audit.ofEntries(values.map(keyOf))).filter(
    ({ at, changeId }) => at >= since && changeId !== askingId,
  );
  const rows = await mirrored(tables, values);
  const older = rows.filter(({ storedAt, checkAt }) => storedAt < since && checkAt === null).map(({ entry }) => entry);
  return findings.filter((finding) => isLifted(finding, older, events, now));
}
