import { describeFailure } from "../../core/domain/failure.ts";
import type { Interaction } from "../../slack/interaction.ts";
import type { Message } from "../../slack/views/blocks.ts";
import { expiringView } from "../../slack/views/notices.ts";
import { problemView } from "../../slack/views/refusals.ts";
export async function drawReminder({ services, now }: Interaction, id: string): Promise<Message | undefined> {
  const rows = await services.reminders.stillExpiring(id);
  if (!Array.isArray(rows)) return problemView(`Could not check those blocks. ${describeFailure(rows)}`);
  return rows.length > 0 ? expiringView(rows, id, now, "made in the Hub") : undefined;
}
