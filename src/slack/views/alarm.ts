import type { Button, RichTextElement } from "@slack/types";
import type { Actor } from "../../domain/actor.ts";
import { expiryAt } from "../../domain/expiry.ts";
import type { Alarm, Edit } from "../../domain/mirror.ts";
import { actions, button, context, cut, type Message, markup, message, plain, present, rich, span } from "./blocks.ts";
import { ACTIONS } from "./ids.ts";
import { maskable } from "./maskable.ts";
import { actorSpans, count, expirySpans, link, listText, tally } from "./words.ts";

export const EDITS_IN_AN_ALARM = 10;

/** Who took the edits back, and the address of that change's message. */
interface Restoration {
  actor: Actor;
  url: string | null;
}

export const alarmView = maskable(
  (alarm: Alarm, restoration?: Restoration): Message => {
    const { added, removed, reasons, first } = alarm;
    const size = added + removed;
    const what = `${size === 1 ? "An entry was" : `${count(size, "entry", "entries")} were`} changed outside the bot`;
    const totals = tally([
      [added, "added"],
      [removed, "removed"],
    ]);
    const [only] = size === 1 ? first : [];
    const state = restoration
      ? [span("↩️ "), span("Restored", "bold"), span(" by "), ...actorSpans(restoration.actor), span(" · ")]
      : [span("🚨 ")];
    const edits = only
      ? [
          span(restoration ? "Had been changed outside the bot: " : "Changed outside the bot: ", "bold"),
          ...editSpans(only),
        ]
      : [span(what, "bold"), span(` · ${totals}`)];
    const why = reasons.includes("protected") ? " It blocks a protected value." : "";
    return message(
      `${restoration ? "↩️ Restored ·" : "🚨"} ${what}`,
      rich([...state, ...edits]),
      ...(only ? [] : first.map((edit) => rich(editSpans(edit)))),
      context(
        size > first.length && markup(`and ${count(size - first.length, "more", "more")}, all in the history.`),
        !restoration && markup(`Through the bot, this would have needed approval.${why}`),
        only && plain(detailsOf(only), 700),
        restoration?.url && markup(link(restoration.url, "See the Restore")),
      ),
      actions(!restoration && restoreButton(alarm)),
    );
  },
  ({ id }) => `alarm:${id}`,
);

function restoreButton({ id, added, removed }: Alarm): Button {
  const entries = (number: number): string =>
    number === 1 ? "entry that was" : `${count(number, "entry", "entries")} that were`;
  const effects = present([
    added > 0 && `removes the ${entries(added)} added`,
    removed > 0 && `puts back the ${entries(removed)} removed`,
  ]);
  const confirm = {
    title: "Restore?",
    text: `This ${effects.join(", and ")}. The usual approvals apply.`,
    yes: "Restore",
  };
  return button(added + removed === 1 ? "Restore" : "Restore all", ACTIONS.restore, id, { style: "danger", confirm });
}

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
