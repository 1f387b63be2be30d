import type { Interaction } from "../interaction.ts";
import type { Message } from "../views/blocks.ts";
import { pendingView } from "../views/requests.ts";
import { withLinks } from "./summaries.ts";

const REQUESTS_PER_PAGE = 5;

export async function showPending(interaction: Interaction<"changes" | "workspace">, page: number): Promise<void> {
  if (!(await interaction.begin("read", "pending"))) return;
  const view = await pendingPage(interaction, page);
  await (interaction.delivery.kind === "click" ? interaction.replace(view) : interaction.reply(view));
}

export async function pendingPage(interaction: Interaction<"changes" | "workspace">, page: number): Promise<Message> {
  const { services, place } = interaction;
  const requests = await services.changes.openRequests({
    offset: page * REQUESTS_PER_PAGE,
    limit: REQUESTS_PER_PAGE + 1,
  });
  const hasNext = requests.splice(REQUESTS_PER_PAGE).length > 0;
  const onlooker = { id: place.userId, canDecide: (await interaction.check("decide")).kind === "granted" };
  return pendingView(await withLinks(services, requests), page, hasNext, onlooker);
}
