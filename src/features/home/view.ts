import type { HomeView } from "@slack/types";
import type { ExpiringBlock } from "../../core/domain/entry.ts";
import type { ChangeWithHistory } from "../../core/domain/entry-history.ts";
import {
  actions,
  type Block,
  button,
  context,
  DIVIDER,
  header,
  type Maybe,
  markup,
  parted,
  present,
  section,
} from "../../slack/views/blocks.ts";
import { decisionButtons, reasonButton, withdrawButton } from "../../slack/views/change.ts";
import { entryBlocks, expiringBlocks } from "../../slack/views/entry.ts";
import { currentHeadline } from "../../slack/views/headline.ts";
import { maskable } from "../../slack/views/maskable.ts";
import { changeRow, type Linked, requestRow } from "../../slack/views/requests.ts";
import { when } from "../../slack/views/words.ts";

export interface Home {
  canAsk: boolean;
  canChange: boolean;
  /** Null for someone who is no approver. */
  toDecide: Linked[] | null;
  ownRequests: Linked[];
  recent: (Linked & ChangeWithHistory)[];
  expiring: ExpiringBlock[];
  prefix: string;
  now: number;
}

/** Chosen so that a full Home stays within Slack's 100 blocks. Ask for one more, to learn whether there are more. */
export const HOME_LIMITS = { toDecide: 5, ownRequests: 3, recent: 5, expiring: 5 };

export const homeView = maskable(
  ({ canAsk, canChange, toDecide, ownRequests, recent, expiring, prefix, now }: Home): HomeView => {
    const more = context(markup(`There are more: see \`/${prefix}fraudlist pending\`.`));
    const requests = (all: Linked[], limit: number, blocksOf: (request: Linked) => Block[]): Maybe<Block>[] => [
      ...parted(all.slice(0, limit).map(blocksOf)),
      all.length > limit && more,
    ];
    return home([
      actions(
        canAsk && button("Block…", "home_block", "home", { style: "danger" }),
        button("Look up…", "home_look_up", "home"),
      ),
      ...(toDecide
        ? part(
            "Waiting for your decision",
            requests(toDecide, HOME_LIMITS.toDecide, (each) => requestRow(each, decisionButtons(each))),
          )
        : []),
      ...(canAsk
        ? [
            ...part(
              "Your open requests",
              requests(ownRequests, HOME_LIMITS.ownRequests, (each) =>
                requestRow(
                  each,
                  present([withdrawButton(each.change.id), !each.change.requestReason && reasonButton(each.change.id)]),
                ),
              ),
            ),
            ...part("Your recent changes", parted(recent.filter(isNews).map(recentBlocks))),
          ]
        : []),
      ...part(
        "Blocks that expire soon",
        expiring.flatMap((row) => (canChange ? expiringBlocks(row, now) : entryBlocks(row.entry, now, null))),
      ),
    ]);
  },
);

/** All that someone without access sees. */
export function closedHomeView(why: string): HomeView {
  return home([section(markup(why))]);
}

function home(blocks: Maybe<Block>[]): HomeView {
  return { type: "home", blocks: present([header("Fraud lists"), ...blocks]) };
}

function part(title: string, blocks: Maybe<Block>[]): Maybe<Block>[] {
  return [DIVIDER, header(title), ...(present(blocks).length > 0 ? blocks : [context(markup("None."))])];
}

/** The row of a block that was undone says so already. */
function isNews({ change }: Linked): boolean {
  return change.ask.kind !== "undo" || change.status !== "applied";
}

function recentBlocks(recent: Linked & ChangeWithHistory): Block[] {
  return changeRow(recent, currentHeadline(recent), [when(recent.change.createdAt)]);
}
