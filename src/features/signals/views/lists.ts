// Many orders at once: the summary of a flood, and Home's section.

import type { HomeView } from "@slack/types";
import {
  actions,
  type Block,
  context,
  DIVIDER,
  header,
  type Message,
  markup,
  pageButtons,
  present,
  say,
} from "../../../slack/views/blocks.ts";
import { maskable } from "../../../slack/views/maskable.ts";
import { count, when } from "../../../slack/views/words.ts";
import type { SignalCase, SignalSummary } from "../signal.ts";
import { signalRow } from "./signal.ts";

interface OpenSignals {
  rows: { known: SignalCase; url: string | null }[];
  total: number;
  canAct: boolean;
}

export const ROWS_PER_PAGE = 8;
export const MOST_SIGNALS_ON_HOME = 10;
const MOST_BLOCKS_ON_HOME = 100;
/** A divider, the heading and the count. */
const FRAME_BLOCKS = 3;
const BLOCKS_PER_ROW = 2;

export function summaryView(
  { id, page, createdAt }: SignalSummary,
  cases: SignalCase[],
  { total, open }: { total: number; open: number },
): Message {
  const pages = Math.ceil(total / ROWS_PER_PAGE);
  return say(
    `🚨 *Signals for ${count(total, "more order")}* · ${open.toLocaleString("en")} open`,
    ...cases.flatMap((known) => signalRow(known, { canAct: true })),
    actions(...pageButtons("signals", page > 0 && `${id}:${page - 1}`, page + 1 < pages && `${id}:${page + 1}`)),
    context(
      markup(`Page ${page + 1} of ${pages} · One summary, since over ten came in a minute · From ${when(createdAt)}`),
    ),
  );
}

/** Puts the section below Home's buttons, with as many rows as there is room for. */
export const withOpenSignals = maskable((home: HomeView, { rows, total, canAct }: OpenSignals): HomeView => {
  const room = MOST_BLOCKS_ON_HOME - home.blocks.length - FRAME_BLOCKS;
  if (room < 0) return home;
  const shown = rows.slice(0, Math.floor(room / BLOCKS_PER_ROW));
  const note =
    total === 0
      ? "None."
      : total > shown.length && `These are the latest ${shown.length} of ${count(total, "open order")}.`;
  const blocks = present<Block>([
    DIVIDER,
    header("Open signals"),
    ...shown.flatMap(({ known, url }) => signalRow(known, { url, canAct })),
    context(note && markup(note)),
  ]);
  const below = home.blocks.findIndex(({ type }) => type === "actions") + 1;
  return { ...home, blocks: home.blocks.toSpliced(below, 0, ...blocks) };
});
