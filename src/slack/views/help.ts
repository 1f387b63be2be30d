import { describeFailure } from "../../domain/failure.ts";
import type { Probe } from "../../lists/probe.ts";
import type { MirrorStatus } from "../../mirror/mirror.ts";
import type { Backlog } from "../../reads/change-reader.ts";
import { actions, button, context, type Message, markup, plain, say, section } from "./blocks.ts";
import { ACTIONS, SHORTCUT } from "./ids.ts";
import { mirrorStatusText } from "./mirror.ts";
import { count, when } from "./words.ts";

export function helpView(prefix: string): Message {
  const lines = (...rows: [usage: string, effect: string][]): string =>
    rows.map(([usage, effect]) => `\`/${prefix}${usage}\`  ${effect}`).join("\n");
  return say(
    "*Fraud lists*",
    section(
      markup(
        lines(
          ["block thief@example.com 7d card testing", "blocks for 7 days, with a reason"],
          ["allow card ID forever", "allows"],
          ["unblock 203.0.113.7 false alarm", "lifts a block"],
          ["lookup VALUE…", "checks every list"],
          ["lookup order ID", "checks an order's email, card, IP address and customer"],
          ["block order ID", "lets you tick which of them to block"],
        ),
      ),
    ),
    section(
      markup(
        lines(
          ["fraudlist list [filters]", "pages through entries"],
          ["fraudlist search TEXT [filters]", "finds text in values, descriptions and authors"],
          ["fraudlist stats", "counts entries, and names what needs review"],
          ["fraudlist export [filters]", "sends them as a CSV file"],
          ["fraudlist import", "adds the values in a file"],
          ["fraudlist remove VALUE…", "removes from any list"],
          ["fraudlist pending", "shows the open requests"],
          ["fraudlist history [value]", "shows who did what"],
          ["fraudlist lists", "names the lists"],
          ["fraudlist status", "says whether all is well"],
        ),
      ),
    ),
    section(
      markup(
        [
          "*Fields:* `email`, `ip`, `card`, `cardholder`, `customer`. Emails and IP addresses need no field word.",
          "*Values:* separate several with commas, and put a name in quotes.",
          "*Expiry:* `30min`, `12h`, `7d`, `2w`, `3mo`, `1y`, `tomorrow`, `until Friday`, `until 2027-01-31`. None means never.",
          "*Named lists:* add `list:NAME`.",
          "*Filters:* `block`, `allow`, a field, `list:NAME`, `by:me`, `contains:TEXT`, `since:7d`, `before:2027-01-31`, `expiring:7d`, `permanent`, `deleted`.",
        ].join("\n"),
      ),
    ),
    context(
      markup(
        `In a thread, mention the bot with the same words. On any message, try *${SHORTCUT.name}*. \`/${prefix}block\` alone opens a form.`,
      ),
    ),
  );
}

export interface Health {
  version: string;
  probes: Probe[];
  missingLists: string[];
  /** Null when the database is not answering. */
  backlog: Backlog | null;
  mirror: MirrorStatus | "off" | null;
}

export function statusView({ version, probes, missingLists, backlog, mirror }: Health): Message {
  const isBehind = mirror !== "off" && mirror?.isBehind;
  const isWell =
    !isBehind && backlog !== null && missingLists.length === 0 && probes.every(({ failure }) => failure === null);
  const lines = [
    ...probes.map(({ version, failure }) =>
      failure ? `❌ Solidgate ${version}: ${describeFailure(failure)}` : `✅ Solidgate ${version} answers.`,
    ),
    ...missingLists.map((name) => `❌ The settings give “${name}” a role, but there is no such list.`),
    backlog ? "✅ The database answers." : "❌ The database is not answering, so no change can be recorded.",
    ...(mirror ? [mirrorStatusText(mirror)] : []),
  ];
  const work =
    backlog &&
    [
      `${count(backlog.unfinished, "change")} in progress${backlog.since === null ? "" : `, the oldest since ${when(backlog.since)}`}`,
      `${count(backlog.pending, "request")} waiting for approval`,
      `${count(backlog.unsent, "announcement")} still to send`,
    ].join(" · ");
  return say(
    `*Status:* ${isWell ? "all is well" : "something needs attention"}`,
    section(plain(lines.join("\n"))),
    context(work && markup(work), plain(`fraudlist-bot ${version}`)),
  );
}

/** One button for each value that a description names but that was not changed. */
export function relatedValuesView(offers: { label: string; sheetId: string }[]): Message {
  return say(
    `Your description also names ${count(offers.length, "value")} that I left alone.`,
    ...offers.map(({ label, sheetId }) => actions(button(label, ACTIONS.openModal, sheetId))),
  );
}

/** A message cannot open a modal, but a button can. */
export function modalOfferView(label: string, doubt: string | null, sheetId: string): Message {
  return say(
    "That needs a form. Nothing has been changed yet.",
    doubt && section(plain(doubt)),
    actions(button(label, ACTIONS.openModal, sheetId, { style: "primary" })),
  );
}
