import type { ErasureReport } from "../../core/domain/erasure.ts";
import { context, type Message, markup, present, say, section } from "./blocks.ts";
import { count } from "./words.ts";

const OUT_OF_REACH = [
  "• exported files, lists of skipped rows, and the files that people uploaded",
  "• backups of the database",
  "• Solidgate's own deleted and expired entries, and its descriptions",
  "• people's own messages, and private answers that are still on someone's screen",
  "• the earlier text of edited messages, which Slack keeps if your workspace keeps edits",
];
const UNKNOWN_POSTS =
  "• replies, direct messages and files that version 0.1 of the bot posted, since it kept no ids for them";

export const ERASED_MEANWHILE = say(
  "🧹 A value in the answer was being erased while the bot worked on it, so there is no answer. Ask again.",
);

/** Under an erasure's message, once it is done. */
export function erasedView(report: ErasureReport, size = 1): Message {
  const { done, waiting, refused, isLogKept, spared = 0, hasUnknownPosts } = report;
  const posts = (number: number): string => count(number, "message or file", "messages or files");
  const warnings = present([
    waiting > 0 && `⏳ Slack has yet to take the edit of ${posts(waiting)}. The bot keeps trying.`,
    refused > 0 && `⚠️ Slack refused the edit of ${posts(refused)}. The bot's log says which, for an admin to delete.`,
    isLogKept &&
      "⚠️ Another program is reading the database, so its WAL file still holds the value. Stop that program and erase again.",
    spared > 0 &&
      `ℹ️ The bot keeps ${count(spared, "other value")} with this one in it, or spelt like it. If that is the same person, erase it too.`,
  ]);
  return say(
    `🧹 ${size === 1 ? "The value is" : `The ${size} values are`} erased from the bot's records${done > 0 ? `, and from ${posts(done)} in Slack` : ""}.`,
    warnings.length > 0 && section(markup(warnings.join("\n"))),
    section(
      markup(`*The bot cannot reach:*\n${present([...OUT_OF_REACH, hasUnknownPosts && UNKNOWN_POSTS]).join("\n")}`),
    ),
    context(markup("The history still shows who did what and when. The value can be blocked afresh.")),
  );
}
