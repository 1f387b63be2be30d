import type { ErasureReport } from "../../domain/erasure.ts";
import { context, type Message, markup, present, say, section } from "./blocks.ts";
import { count } from "./words.ts";

const OUT_OF_REACH = [
  "• exported files, lists of skipped rows, and the files that people uploaded",
  "• backups of the database",
  "• Solidgate's own deleted and expired entries, and its descriptions",
  "• people's own messages, and private answers that are still on someone's screen",
  "• replies, direct messages and files that version 0.1 of the bot posted, since it kept no ids for them",
];

/** Under an erasure's message, once it is done. */
export function erasedView({ done, waiting, refused, isLogKept }: ErasureReport): Message {
  const posts = (number: number): string => count(number, "message or file", "messages or files");
  const warnings = present([
    waiting > 0 && `⏳ Slack has yet to take the edit of ${posts(waiting)}. The bot keeps trying.`,
    refused > 0 && `⚠️ Slack refused the edit of ${posts(refused)}. The bot's log says which, for an admin to delete.`,
    isLogKept &&
      "⚠️ Another program is reading the database, so its WAL file still holds the value. Stop that program and erase again.",
  ]);
  return say(
    `🧹 The value is erased from the bot's records${done > 0 ? `, and from ${posts(done)} in Slack` : ""}.`,
    warnings.length > 0 && section(markup(warnings.join("\n"))),
    section(markup(`*The bot cannot reach:*\n${OUT_OF_REACH.join("\n")}`)),
    context(markup("The history still shows who did what and when. The value can be blocked afresh.")),
  );
}
