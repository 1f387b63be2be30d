import type { Button } from "@slack/types";
import { type ChangeSummary, MOST_VALUES_WITHOUT_A_FILE } from "../../domain/change.ts";
import { actions, type Block, button, context, type Message, markup, present, say, section } from "./blocks.ts";
import { valueBlocks } from "./change-values.ts";
import { headline } from "./headline.ts";
import { ACTIONS } from "./ids.ts";
import { link, when, whyApproval } from "./words.ts";

export interface Linked extends ChangeSummary {
  url: string | null;
}

/** A change among others, in seven blocks at most. */
export function listingBlocks(linked: Linked, buttons: Button[] = []): Block[] {
  const { status, reasons, lapsesAt, createdAt } = linked.change;
  const timing =
    status === "pending"
      ? `Because ${whyApproval(reasons, linked.items)} · lapses ${when(lapsesAt ?? 0)}`
      : when(createdAt);
  return present<Block>([
    section(markup(headline(linked))),
    ...valueBlocks(linked, MOST_VALUES_WITHOUT_A_FILE),
    context(markup(linked.url ? `${timing} · ${link(linked.url, "Open the card")}` : timing)),
    actions(...buttons),
  ]);
}

export function pendingView(requests: Linked[], page: number, hasNext: boolean): Message {
  const title =
    requests.length === 0
      ? `No ${page > 0 ? "more " : ""}requests are waiting for approval.`
      : `*Open requests* · page ${page + 1}, oldest first`;
  return say(
    title,
    ...requests.flatMap((request) => listingBlocks(request)),
    actions(
      page > 0 && button("Previous", ACTIONS.pendingPrevious, `${page - 1}`),
      hasNext && button("Next", ACTIONS.pendingNext, `${page + 1}`),
    ),
  );
}
