import type { ApprovalReason } from "../../core/domain/policy.ts";
import { oneLine } from "../../core/domain/text.ts";
import type { Command } from "../feature.ts";
import { COMMANDS, SHORTCUT } from "../manifest.ts";
import type { LikelyCommand } from "../parsing/command.ts";
import {
  actions,
  button,
  context,
  DIVIDER,
  type Maybe,
  type Message,
  markup,
  message,
  plain,
  present,
  say,
  section,
} from "./blocks.ts";
import { problemView } from "./refusals.ts";
import type { Viewing } from "./viewing.ts";
import { capitalised, command, count, defaultsText } from "./words.ts";

const NEEDS_APPROVAL: Partial<Record<ApprovalReason, string>> = {
  block: "blocking",
  allow: "allowing",
  unblock: "lifting or shortening a block",
  unallow: "removing from an allow list",
  bulk: "a bulk change",
  protected: "blocking a protected value",
  erase: "erasing a value",
};

/** `closed` holds the commands that the reader would be refused. */
type HelpGroup = "examples" | "others" | "closed";

export function helpView(
  commands: readonly Command[],
  { prefix, approvalFor, isReadOnly, mayOnlyAsk, defaultExpiries }: Viewing,
): Message {
  const defaults = defaultsText(defaultExpiries);
  const groupOf = ({ right, help }: Command): HelpGroup => {
    if (isReadOnly && right !== "read" && !(mayOnlyAsk && right === "ask")) return "closed";
    return help?.exampleRank ? "examples" : "others";
  };
  const lines = (group: HelpGroup): string =>
    commands
      .flatMap((each) => (each.help && groupOf(each) === group ? each.help : []))
      .sort((a, b) => (a.exampleRank ?? 0) - (b.exampleRank ?? 0))
      .map(({ usage, effect }) => `${command(prefix, usage)}  ${effect}`)
      .join("\n");
  const reasons = approvalFor.length > 0 ? [...approvalFor, "erase" as const] : [];
  const needs = reasons.map((reason) => NEEDS_APPROVAL[reason]).join(", ");
  const approval = needs
    ? `*Needs approval* from a second person: ${needs}. Anything else applies at once.`
    : "*Nothing needs approval:* every change applies at once.";
  const parts = [
    "*Fields:* `email`, `ip`, `card`, `cardholder`, `customer`. Emails and IP addresses need no field word.",
    "*Values:* separate several with commas, and put a name in quotes. `list:NAME` picks a named list.",
    "*Expiry:* `30min`, `12h`, `7d`, `2w`, `3mo`, `1y`, `until Friday`, `until 2027-01-31`. " +
      (defaults
        ? `Without one, a block gets its field's default (${defaults}), and any other entry is permanent. For a permanent block, write \`forever\`.`
        : "Without one, the entry is permanent."),
    "*Filters:* `block`, `allow`, a field, `list:NAME`, `by:me`, `by:@name`, `change:ID`, `contains:TEXT`, `since:7d`, `before:2027-01-31`, `expiring:7d`, `permanent`, `deleted`.",
    "*History* takes a value, a change's id, `by:`, `since:` and `before:`.",
  ];
  const tips = `*Undo* is on a block's own message. *Set expiry* and *Remove all* are under a list or a search. In a thread, mention the bot with the same words. On any message, try *${SHORTCUT.name}*. ${command(prefix, "block")} alone opens a form.`;
  return message(
    "Fraud lists: help",
    section(markup(`*Try these*\n${lines("examples")}`)),
    section(
      markup(mayOnlyAsk ? "*You can ask* to block, allow or unblock. Each request waits for an approver." : approval),
    ),
    DIVIDER,
    section(markup(lines("others"))),
    isReadOnly && section(markup(`*Only for operators*\n${lines("closed")}`)),
    DIVIDER,
    section(markup(parts.join("\n"))),
    context(markup(tips)),
  );
}

/** Markup: what to type after a command with that verb was refused. */
export function usageOf(commands: readonly Command[], verb: string, prefix: string): string {
  const help = command(prefix, "fraudlist help");
  const named = commands.find((each) => each.verb === verb && !each.follows);
  const example = named?.example ?? (named?.help?.exampleRank && named.help.usage);
  return example ? `Type it like ${command(prefix, example)}, or see ${help}.` : `Type ${help} to see every command.`;
}

/** The verb is one of the bot's own, and the rest is as it was typed. */
export function suggestionView(
  problem: string,
  { verb, rest }: LikelyCommand,
  stateId: string,
  prefix: string,
): Message {
  const usage = Object.hasOwn(COMMANDS, verb) ? verb : `fraudlist ${verb}`;
  const refusal = problemView(problem, `Did you mean ${command(prefix, usage)}? ${usageOf([], "", prefix)}`);
  const label = `${verb === "lookup" ? "Look up" : capitalised(verb)} ${oneLine(rest)}`.trim();
  return { ...refusal, blocks: present([...refusal.blocks, actions(button(label, "run_command", stateId))]) };
}

/** One button for each value that a description names but that was not changed. */
export function relatedValuesView(offers: { label: string; stateId: string }[]): Message {
  return say(
    `Your description also names ${count(offers.length, "value")} that I left alone.`,
    ...offers.map(({ label, stateId }) => actions(button(label, "open_modal", stateId))),
  );
}

/** A message cannot open a modal, but a button can. */
export function modalOfferView(verb: string, doubt: Maybe<string>, stateId: string): Message {
  return say(
    "That needs a form. Nothing has been changed yet.",
    doubt && section(plain(doubt)),
    actions(button(`${capitalised(verb)}…`, "open_modal", stateId, { style: "primary" })),
  );
}
