import type { ImportCounts, ImportPlan } from "../../changes/submit/import-plan.ts";
import type { Item } from "../../domain/item.ts";
import { actions, button, context, cut, type Message, markup, plain, present, say, section } from "./blocks.ts";
import { ACTIONS } from "./ids.ts";
import { count, expiryText, listText, tally, valueText, whyApproval } from "./words.ts";

export interface Preview {
  fileName: string;
  reading: string[];
  plan: ImportPlan;
  /** Null when there is nothing to import. */
  draftId: string | null;
  callsPerSecond: number;
}

const SAMPLE_SIZE = 5;

export function previewView({ fileName, reading, plan, draftId, callsPerSecond }: Preview): Message {
  const { items, skipped, counts, reasons, unchecked } = plan;
  const sample = items.slice(0, SAMPLE_SIZE).map(sampleLine);
  const firstSkipped = skipped.slice(0, SAMPLE_SIZE).map(({ row, reason }) => `Row ${row}: ${cut(reason, 300)}`);
  const outlook = present([
    reasons.length > 0 && `It will need approval, because ${whyApproval(reasons, items)}.`,
    `Expected time: ${timeText(plan.gatewayCalls / callsPerSecond)}.`,
  ]);
  return say(
    `📥 *Import preview:* ${draftId ? `${count(items.length, "value")} to add` : "nothing to add"}. Nothing has been changed yet.`,
    context(plain([cut(fileName, 200), ...reading].join("\n"))),
    section(markup(countsText(counts))),
    sample.length > 0 && section(plain(sample.join("\n") + (items.length > sample.length ? "\n…" : ""))),
    skipped.length > 0 &&
      context(
        plain(
          [`${count(skipped.length, "value")} skipped; a file with each row and reason follows.`, ...firstSkipped].join(
            "\n",
          ),
        ),
      ),
    unchecked.length > 0 && context(plain(`⚠️ Not checked for other entries: ${unchecked.join(", ")}.`)),
    draftId && section(markup(outlook.join(" "))),
    draftId &&
      actions(
        button(`Import ${count(items.length, "value")}`, ACTIONS.importStart, draftId, { style: "primary" }),
        button("Cancel", ACTIONS.importCancel, draftId),
      ),
  );
}

export function countsText(counts: ImportCounts): string {
  const others = tally([
    [counts.extended, "to extend"],
    [counts.listed, "already listed"],
    [counts.repeated, "repeated"],
    [counts.opposite, "on the opposite list"],
    [counts.protected, "protected"],
    [counts.invalid, "invalid"],
  ]);
  return present([count(counts.new, "new", "new"), others]).join(" · ");
}

function sampleLine({ value, plan }: Pick<Item, "value" | "plan">): string {
  if (plan?.kind !== "add") return valueText(value);
  const { list, expiry, description } = plan;
  return present([
    valueText(value),
    cut(listText(list), 80),
    expiryText(expiry),
    description && `“${cut(description, 80)}”`,
  ]).join(" · ");
}

function timeText(seconds: number): string {
  if (seconds < 5) return "a few seconds";
  if (seconds < 90) return `about ${count(Math.round(seconds), "second")}`;
  return seconds < 90 * 60
    ? `about ${count(Math.round(seconds / 60), "minute")}`
    : `about ${(seconds / 3600).toFixed(1)} hours`;
}
