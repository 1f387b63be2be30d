import type { RichTextElement } from "@slack/types";
import { expiryAt } from "../../domain/expiry.ts";
import type { Alarm, Edit } from "../../domain/mirror.ts";
import {
  actions,
  button,
  context,
  cut,
  type Message,
  markup,
  message,
  plain,
  present,
  rich,
  section,
  span,
} from "./blocks.ts";
import { ACTIONS } from "./ids.ts";
import { maskable } from "./maskable.ts";
import { count, expirySpans, listText, tally } from "./words.ts";

export const EDITS_IN_AN_ALARM = 10;

export const alarmView = maskable(
  ({ id, added, removed, reasons, first }: Alarm): Message => {
    const size = added + removed;
    const title = `🚨 ${size === 1 ? "An entry was" : `${count(size, "entry", "entries")} were`} changed outside the bot`;
    const totals = tally([
      [added, "added"],
      [removed, "removed"],
    ]);
    const [only] = size === 1 ? first : [];
    const effects = present([
      added > 0 &&
        `removes the ${added === 1 ? "entry that was" : `${count(added, "entry", "entries")} that were`} added`,
      removed > 0 &&
        `puts back the ${removed === 1 ? "entry that was" : `${count(removed, "entry", "entries")} that were`} removed`,
    ]);
    const confirm = {
      title: "Restore?",
      text: `This ${effects.join(", and ")}. The usual approvals apply.`,
      yes: "Restore",
    };
    const why = reasons.includes("protected") ? " It blocks a protected value." : "";
    return message(
      title,
      ...(only
        ? [rich([span("🚨 "), span("Changed outside the bot: ", "bold"), ...editSpans(only)])]
        : [section(markup(`*${title}* · ${totals}`)), ...first.map((edit) => rich(editSpans(edit)))]),
      context(
        size > first.length && markup(`and ${count(size - first.length, "more", "more")}, all in the history.`),
        markup(`Through the bot, this would have needed approval.${why}`),
        only && plain(detailsOf(only), 700),
      ),
      actions(button(size === 1 ? "Restore" : "Restore all", ACTIONS.restore, id, { style: "danger", confirm })),
    );
  },
  ({ id }) => `alarm:${id}`,
);

function editSpans({ kind, entry }: Edit): RichTextElement[] {
  const value = span(cut(entry.value, 150), "code");
  const list = cut(listText(entry.list), 80);
  if (kind === "removed") return [value, span(` removed from ${list}`)];
  const until = entry.expiresAt === null ? [span("permanently")] : expirySpans(expiryAt(entry.expiresAt));
  return [value, span(` added to ${list} `), ...until];
}

function detailsOf({ kind, entry: { createdBy, description, id } }: Edit): string {
  const author = kind === "added" && createdBy && `It names ${createdBy} as its author, which proves nothing`;
  return present([author, description && `“${description}”`, `id ${id}`]).join(" · ");
}
