// An order's signals: its message, its row in a summary or on Home, and the news in its thread.

import type { Button, RichTextElement } from "@slack/types";
import { describeFailure } from "../../domain/failure.ts";
import { FIELD_NOUNS } from "../../domain/fields.ts";
import { type Left, triggerOf } from "../../domain/rule.ts";
import {
  isBlocking,
  isDismissed,
  isOpen,
  leadingReport,
  type Report,
  type SignalCase,
  type SignalChange,
  type SignalOrder,
} from "../../domain/signal.ts";
import { kindText, reasonText, stageText } from "../../domain/signal-words.ts";
import type { UntoldSignal } from "../../signals/desk.ts";
import {
  actions,
  type Block,
  button,
  context,
  cut,
  type Maybe,
  type Message,
  markup,
  message,
  plain,
  present,
  rich,
  say,
  span,
} from "./blocks.ts";
import { ACTIONS } from "./ids.ts";
import { maskable } from "./maskable.ts";
import { amountOf } from "./order.ts";
import { actorMarkup, capitalised, count, link, mention, VERDICTS, when } from "./words.ts";

type Spans = Maybe<RichTextElement>[];

const SHOWN = { signals: 5, values: 12, changes: 5, news: 10 };

const WHY_LEFT: Record<Left["why"], string> = {
  allowed: "is left for a person: it is on an allow list",
  protected: "is left for a person: it is protected",
  limit: "is left for a person: rules have reached their hourly limit",
  no_list: "is left for a person: no block list takes it",
  already_blocked: "was blocked already",
};

/** `links` has the address of each change's message, by the change's id. */
export const signalView = maskable(
  (known: SignalCase, links: ReadonlyMap<string, string | null>): Message => {
    const { order, signals, values, changes } = known;
    const lead = leadingReport(signals);
    const others = signals.map(({ data }) => data.report).filter((report) => report !== lead);
    const allowed = values.filter(({ verdict }) => verdict === "allowed" || verdict === "conflict");
    const deeds = present([
      order.dismissedBy &&
        order.dismissedAt !== null &&
        `Dismissed by ${mention(order.dismissedBy)}, ${when(order.dismissedAt)}${isOpen(order) ? ", before the latest signal" : ""}`,
      ...changes.slice(-SHOWN.changes).flatMap((each) => deedLines(each, links.get(each.change.id) ?? null)),
    ]);
    return message(
      present([lead && `${iconOf(lead)} ${kindText(lead)}`, lead && amountOf(lead)]).join(" · "),
      rich(headlineSpans(known, 255)),
      lines(others.slice(-SHOWN.signals).map((report) => [span("Also: "), ...reportSpans(report)])),
      lines(
        values.slice(0, SHOWN.values).map(({ value, verdict }) => {
          const { icon, word } = VERDICTS[verdict];
          return [span(`${icon} ${word}  `), span(value.value, "code"), span(` ${FIELD_NOUNS[value.field]}`)];
        }),
      ),
      lines(
        allowed
          .slice(0, SHOWN.values)
          .map(({ value }) => [
            span("⚠️ "),
            span(value.value, "code"),
            span(" is on an allow list.", "bold"),
            isOpen(order) && span(" Check why before you block it."),
          ]),
      ),
      context(unreadNote(known) && plain(unreadNote(known))),
      context(deeds.length > 0 && markup(deeds.join("\n"))),
      actions(...signalButtons(known)),
      context(plain(orderDetails(known), 500), markup(when(order.signalledAt))),
    );
  },
  ({ order }) => `signal:${order.id}`,
);

/** One order among others. */
export function signalRow(known: SignalCase, { url, canAct }: { url?: string | null; canAct: boolean }): Block[] {
  const more = known.signals.length - 1;
  const hasAllowed = known.values.some(({ verdict }) => verdict === "allowed" || verdict === "conflict");
  const row = rich([
    ...headlineSpans(known, 80),
    more > 0 && span(` · ${count(more, "more signal")}`),
    hasAllowed && span(" · ⚠️ a value is on an allow list"),
    url && span(" · "),
    url && { type: "link", url, text: "Open the message" },
  ]);
  return present<Block>([row, canAct && actions(...signalButtons(known))]);
}

export function newsView(news: readonly UntoldSignal[]): Message {
  const rows = news.slice(0, SHOWN.news).map(({ orderId, position, told, data }): Spans => {
    const isNewSignal = position > 0 && told === 0;
    return [
      span(isNewSignal ? "New signal: " : "New stage: "),
      ...reportSpans(data.report),
      ...orderSpans(orderId, 80),
    ];
  });
  const more = news.length > SHOWN.news && markup(`And ${count(news.length - SHOWN.news, "other update")}.`);
  return message(
    `🔔 ${[...new Set(news.map(({ data }) => kindText(data.report)))].join(", ")}: update`,
    lines(rows),
    context(more),
  );
}

export function alreadyClosedView({ dismissedBy, blockedAt }: SignalOrder): Message {
  const how = blockedAt === null && dismissedBy ? `dismissed by ${mention(dismissedBy)}` : "closed by a block";
  return say(`That order was already ${how}. Your click changed nothing.`);
}

function signalButtons({ order, values }: SignalCase): Maybe<Button>[] {
  const isLifted = order.blockedAt !== null && !values.some(isBlocking);
  return [
    (isOpen(order) || isLifted) && button("Block…", ACTIONS.signalBlock, order.id, { style: "danger" }),
    isOpen(order) && button("Dismiss", ACTIONS.signalDismiss, order.id),
  ];
}

function headlineSpans(known: SignalCase, longestId: number): Spans {
  const { order, signals } = known;
  const lead = leadingReport(signals);
  const report = lead ? reportSpans({ ...lead, ...(lead.amount === null && order.data && sumOf(order.data)) }) : [];
  return [
    ...(stateSpans(known) ?? [lead && span(`${iconOf(lead)} `)]),
    ...report,
    ...orderSpans(order.orderId, longestId),
  ];
}

function sumOf({ amount, currency }: Pick<Report, "amount" | "currency">): Pick<Report, "amount" | "currency"> {
  return { amount, currency };
}

/** How a closed order was closed. It says "Blocked" only while the lists do. */
function stateSpans({ order, values, changes }: SignalCase): Spans | undefined {
  const by = (userId: string): Spans => [span(" by "), { type: "user", user_id: userId }];
  if (order.blockedAt !== null) {
    const isUnchecked = values.length === 0 || values.some(({ verdict }) => verdict === "unknown");
    if (!values.some(isBlocking) && !isUnchecked) return [span("↩️ "), span("Block lifted", "bold"), span(" · ")];
    const actor = changes.findLast(({ change }) => change.ask.kind === "add" && change.status === "applied")?.change
      .actor;
    const who = actor?.kind === "person" ? by(actor.id) : [actor && span(" by a rule")];
    return [span("⛔ "), span(actor ? "Blocked" : "Already blocked", "bold"), ...who, span(" · ")];
  }
  if (!isDismissed(order) || order.dismissedBy === null) return undefined;
  return [span("☑️ "), span("Dismissed", "bold"), ...by(order.dismissedBy), span(" · ")];
}

function reportSpans(report: Report): Spans {
  const facts = present([reasonText(report), stageText(report), amountOf(report)]).join(" · ");
  return [span(kindText(report), "bold"), span(` · ${cut(facts, 250)}`)];
}

function orderSpans(orderId: string, longest: number): Spans {
  return [span(" · order "), span(cut(orderId, longest), "code")];
}

function iconOf(report: Report): string {
  return triggerOf(report) ? "🚨" : "🔔";
}

function lines(rows: Spans[]): Maybe<Block> {
  return rows.length > 0 && rich(rows.flatMap((row, index) => [index > 0 && span("\n"), ...row]));
}

function unreadNote({ order: { data, trouble }, values }: SignalCase): string {
  if (trouble) {
    const what = data ? "Some lists could not be checked" : "The order could not be read";
    return `⚠️ ${what}. ${describeFailure(trouble.failure)} The bot tries again for a week, and fills this in.`;
  }
  if (data === null) return "The order has not been read yet. The bot fills this in once it has.";
  return values.length === 0 ? "The order has no value that a list can take." : "";
}

function orderDetails({ order: { data } }: SignalCase): string {
  const cards =
    data?.cards.map(({ brand, lastFour }) => present([brand, lastFour && `ending ${lastFour}`]).join(" ")) ?? [];
  const unusable = data?.unusable.map((field) => `its ${FIELD_NOUNS[field]} cannot be listed`) ?? [];
  const paid = data && amountOf(data);
  return (
    present([data?.status && `Order status ${data.status}`, paid, ...new Set([...cards, ...unusable])]).join(" · ") ||
    "From Solidgate"
  );
}

/** Markup. */
function deedLines({ change, left }: SignalChange, url: string | null): string[] {
  const who = capitalised(actorMarkup(change.actor));
  const isUndo = change.ask.kind === "undo";
  const what = isUndo ? "undo the block" : `block ${count(change.size, "value")}`;
  const endings: Partial<Record<typeof change.status, string>> = {
    pending: "it waits for approval",
    partly_applied: "it was only partly applied",
    failed: "it failed",
    refused: "it was refused",
    rejected: "it was rejected",
    withdrawn: "it was withdrawn",
    lapsed: "the request lapsed",
  };
  const done = isUndo ? "undid the block" : `blocked ${count(change.size, "value")}`;
  const deed =
    change.status === "applied" ? done : `asked to ${what}: ${endings[change.status] ?? "it is not yet in force"}`;
  return present([
    change.refusal?.kind === "left_for_a_person"
      ? `${who} blocked nothing`
      : `${who} ${deed}${url ? ` · ${link(url, "see the change")}` : ""}`,
    ...new Set(left.map(({ field, why }) => `The ${FIELD_NOUNS[field]} ${WHY_LEFT[why]}`)),
  ]);
}
