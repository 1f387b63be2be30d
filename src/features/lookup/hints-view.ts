// What the mirror adds to a lookup.

import { isLive } from "../../core/domain/entry.ts";
import { expiryAt } from "../../core/domain/expiry.ts";
import { type Finding, verdictOf } from "../../core/domain/finding.ts";
import type { Similar } from "../../core/domain/similar.ts";
import { type Block, context, markup, plain, present } from "../../slack/views/blocks.ts";
import { count, expiryMarkup, listText, utc, VERDICTS, when } from "../../slack/views/words.ts";

type Hints = Pick<Finding, "asOf" | "lastKnown" | "similar">;

const LIKENESSES: Record<Similar["kind"], string> = {
  spelling: "Another spelling",
  mailbox: "Near match, same mailbox",
  network: "Near match, same /24",
};

/** For the listed values that were not read again live. `timeText` is `when` for markup. */
export function ageText(answers: readonly Hints[], timeText = utc): string | null {
  const times = answers.flatMap(({ asOf }) => asOf ?? []);
  if (times.length === 0) return null;
  const values = `${count(times.length, "value")} ${times.length === 1 ? "is" : "are"}`;
  return `Last known: ${values} from the mirror, as of ${timeText(Math.min(...times))}. Look one up alone to check it live.`;
}

export function lastKnownText(lastKnown: NonNullable<Hints["lastKnown"]>, now: number): string {
  return `Last known: ${lastKnownWord(lastKnown, now)}, ${utc(lastKnown.at)}`;
}

function lastKnownWord({ entries }: NonNullable<Hints["lastKnown"]>, now: number): string {
  return VERDICTS[verdictOf({ entries, gaps: [] }, now)].word;
}

export function lastKnownBlock({ lastKnown }: Hints, now: number): Block | undefined {
  if (lastKnown === undefined) return undefined;
  const places = lastKnown.entries
    .filter((entry) => isLive(entry, now))
    .slice(0, 3)
    .flatMap(({ list, expiresAt }) => [plain(`on ${listText(list)}`, 150), markup(expiryMarkup(expiryAt(expiresAt)))]);
  return context(markup(`*Last known:* ${lastKnownWord(lastKnown, now)}, as of ${when(lastKnown.at)}`), ...places);
}

/** One line for each kind, naming at most `shown` entries. */
export function similarBlock({ similar = [] }: Hints, shown: number): Block | undefined {
  const lines = Object.entries(LIKENESSES).map(([kind, label]) => {
    const entries = similar.filter((each) => each.kind === kind).map(({ entry }) => entry);
    const named = entries.slice(0, shown).map((entry) => `${entry.value} on ${listText(entry.list)}`);
    const more = entries.length > shown ? ", and more" : "";
    const effect = kind === "spelling" ? " (not counted in the verdict)" : "";
    return entries.length > 0 && `≈ ${label}: ${named.join(", ")}${more}${effect}`;
  });
  const text = present(lines).join("\n");
  return context(text && plain(text, 1_500));
}
