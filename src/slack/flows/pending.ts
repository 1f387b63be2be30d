import { pendingView } from "../views/requests.ts";
import type { Interaction } from "./interaction.ts";
import { withLinks } from "./summaries.ts";

const REQUESTS_PER_PAGE = 5;

export async function showPending(interaction: Interaction<"changes" | "workspace">, page: number): Promise<void> {
  if (!(await interaction.begin("read", "pending"))) return;
  const { services, delivery } = interaction;
  const requests = await services.changes.openRequests({
    offset: page * REQUESTS_PER_PAGE,
    limit: REQUESTS_PER_PAGE + 1,
  });
  const hasNext = requests.splice(REQUESTS_PER_PAGE).length > 0;
  const view = pendingView(await withLinks(services, requests), page, hasNext);
  await (delivery.kind === "click" ? interaction.replace(view) : interaction.reply(view));
}
