import type { Button } from "@slack/types";
import { type Entry, isLive } from "../../domain/entry.ts";
import { expiryAt } from "../../domain/expiry.ts";
import { describeFailure } from "../../domain/failure.ts";
import type { Gap } from "../../domain/finding.ts";
import { type Block, button, context, type Maybe, markup, plain, present, section, type Text } from "./blocks.ts";
import type { ActionId } from "./ids.ts";
import { capitalised, expiryMarkup, listText, valueText, when } from "./words.ts";

export function entryTitle(entry: Entry): string {
  return `${valueText(entry)} · ${listText(entry.list)}`;
}

/** Until when, who, when, why, and the gateway's id. */
export function entryDetails(entry: Entry, now: number): Text[] {
  const { createdAt, createdBy, description, id } = entry;
  const added = createdAt === null ? "" : ` · added ${when(createdAt)}`;
  const author = [createdBy && `by ${createdBy}`, description && `“${description}”`, `id ${id}`];
  return [markup(lifetime(entry, now) + added), plain(present(author).join(" · "), 800)];
}

function lifetime(entry: Entry, now: number): string {
  if (entry.deletedAt !== null) return `*Deleted* ${when(entry.deletedAt)}`;
  if (!isLive(entry, now)) return `*Expired* ${when(entry.expiresAt ?? now)}`;
  return capitalised(expiryMarkup(expiryAt(entry.expiresAt)));
}

export function entryBlocks(entry: Entry, now: number, accessory: Maybe<Button>, title = entryTitle(entry)): Block[] {
  return present<Block>([section(plain(title), accessory), context(...entryDetails(entry, now))]);
}

export function deleteButton(entry: Entry, action: ActionId, id: string): Button {
  const text = `Remove ${entry.value} from ${listText(entry.list)}?`;
  return button("Delete", action, id, {
    style: "danger",
    confirm: { title: "Delete this entry?", text, yes: "Delete" },
  });
}

export function gapsBlock(gaps: readonly Gap[]): Block | undefined {
  const lines = new Set(gaps.map(({ name, failure }) => `⚠️ ${name} could not be read. ${describeFailure(failure)}`));
  return lines.size > 0 ? section(plain([...lines].join("\n"))) : undefined;
}
