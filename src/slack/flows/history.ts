import { keyOf } from "../../domain/value.ts";
import type { Query } from "../parsing/value-lists.ts";
import type { Message } from "../views/blocks.ts";
import { historyView, UNSHOWN_EVENTS } from "../views/history.ts";
import type { Wanted } from "./browse.ts";
import type { Interaction } from "./interaction.ts";

const EVENTS_PER_PAGE = 15;

export async function showHistory(interaction: Interaction<"history">, query: Query | null): Promise<void> {
  if (!(await interaction.begin("read", "history"))) return;
  await interaction.reply(
    await historyPage(interaction, { subject: query, cursor: Number.MAX_SAFE_INTEGER, previousId: null, number: 1 }),
  );
}

export async function historyPage(
  interaction: Interaction<"history">,
  wanted: Wanted<Query | null, number>,
): Promise<Message> {
  const { subject, cursor } = wanted;
  const query = { keys: subject?.map(keyOf), without: UNSHOWN_EVENTS, before: cursor, limit: EVENTS_PER_PAGE + 1 };
  const events = await interaction.services.history.page(query);
  const next = events.splice(EVENTS_PER_PAGE).length > 0 ? (events.at(-1)?.seq ?? null) : null;
  const id = await interaction.keep({ ...wanted, next });
  return historyView(events, subject?.[0].value ?? null, { ...wanted, id }, next !== null);
}
