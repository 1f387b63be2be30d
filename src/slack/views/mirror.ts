// What only the mirror knows, and how old that is.
import { isLive } from "../../core/domain/entry.ts";
import { expiryAt } from "../../core/domain/expiry.ts";
import type { Total } from "../../core/domain/filter.ts";
import { type Finding, verdictOf } from "../../core/domain/finding.ts";
import type { Similar } from "../../core/domain/similar.ts";
import type { Freshness, MirrorStatus } from "../../core/lists/mirror.ts";
import { type Block, context, markup, plain, present } from "./blocks.ts";
import { count, expiryMarkup, listText, utc, VERDICTS, when } from "./words.ts";

type Hints = Pick<Finding, "asOf" | "lastKnown" | "similar">;

const LIKENESSES: Record<Similar["kind"], string> = {
  spelling: "Another spelling",
  mailbox: "Near match, same mailbox",
  network: "Near match, same /24",
};

export function totalText({ count: number, isExact }: Total, one: string, many?: string): string {
  return `${isExact ? "" : "more than "}${count(number, one, many)}`;
}

/** Markup. */
export function freshnessMarkup({ syncedAt, sweptAt }: Freshness): string {
  return `From the mirror: additions as of ${when(syncedAt)}, deletions as of ${when(sweptAt)}`;
}

export function mirrorStatusText(status: MirrorStatus | "off"): string {
  if (status === "off") return "⚪ The mirror is off.";
  const { freshness, entries, isBehind, missing, alarmed, at: now } = status;
  const size = count(entries, "entry", "entries");
  if (freshness === null)
    return `⏳ The mirror's first sync is under way: ${size} so far. Until it ends, every read is live.`;
  const ages = `synced ${spanText(now - freshness.syncedAt)} ago, last read whole ${spanText(now - freshness.sweptAt)} ago`;
  return present([
    isBehind ? `❌ The mirror is behind: ${ages}.` : `✅ The mirror holds ${size}: ${ages}.`,
    missing > 0 && `🚨 About ${count(missing, "entry is", "entries are")} missing at Solidgate, and being checked.`,
    alarmed > 0 &&
      `🚨 An alarm is open: ${count(alarmed, "entry", "entries")} changed outside the bot in the last hour.`,
  ]).join("\n");
}

/** "40 seconds", "3 hours" */
export function spanText(ms: number): string {
  const seconds = Math.max(0, ms / 1000);
  if (seconds < 120) return count(Math.round(seconds), "second");
  if (seconds < 2 * 3600) return count(Math.round(seconds / 60), "minute");
  return seconds < 2 * 86_400 ? count(Math.round(seconds / 3600), "hour") : count(Math.round(seconds / 86_400), "day");
}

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
