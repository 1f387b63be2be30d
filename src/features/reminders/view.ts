import type { ExpiringBlock } from "../../core/domain/entry.ts";
import { actions, button, context, type Message, markup, say } from "../../slack/views/blocks.ts";
import { expiringBlocks } from "../../slack/views/entry.ts";
import { maskable } from "../../slack/views/maskable.ts";
import { count } from "../../slack/views/words.ts";

const BLOCKS_IN_A_REMINDER = 20;

export const expiringView = maskable(
  (rows: ExpiringBlock[], reminderId: string, now: number, whose: string = "of yours"): Message => {
    const more = rows.length - BLOCKS_IN_A_REMINDER;
    const confirm = { title: "Extend them all?", text: "Each value is blocked for as long again.", yes: "Extend" };
    return say(
      `⏰ ${rows.length === 1 ? `A block ${whose} expires` : `${count(rows.length, "block")} ${whose} expire`} in about a day.`,
      ...rows.slice(0, BLOCKS_IN_A_REMINDER).flatMap((row) => expiringBlocks(row, now)),
      more > 0 && context(markup(`and ${count(more, "more", "more")}`)),
      rows.length > 1 && actions(button(`Extend all ${rows.length}`, "extend_all", reminderId, { confirm })),
    );
  },
  (_rows, reminderId) => `expiring:${reminderId}`,
);
