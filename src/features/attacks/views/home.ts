import type { HomeView } from "@slack/types";
import { button, markup, present, section } from "../../../slack/views/blocks.ts";
import { maskable } from "../../../slack/views/maskable.ts";
import { link, when } from "../../../slack/views/words.ts";
import type { Attack } from "../attack.ts";
import { titleOf, totalsText } from "./words.ts";

const MOST_BLOCKS_ON_HOME = 100;

/** Puts a line for each attack right under Home's heading, since nothing there is more urgent. */
export const withAttacks = maskable(
  (home: HomeView, rows: { attack: Attack; url: string | null }[], canAct: boolean): HomeView => {
    const blocks = rows.slice(0, MOST_BLOCKS_ON_HOME - home.blocks.length).map(({ attack, url }) => {
      const facts = [
        titleOf(attack),
        attack.data && totalsText(attack.data),
        `from ${when(attack.startedAt)}`,
        url && link(url, "Open the message"),
      ];
      const canBlock = canAct && attack.data?.outlook === "blockable";
      return section(
        markup(present(facts).join(" · ")),
        canBlock && button("Block…", "attack_block", attack.id, { style: "danger" }),
      );
    });
    return { ...home, blocks: home.blocks.toSpliced(1, 0, ...blocks) };
  },
);
