import { z } from "zod";
import { modalContent } from "../block-kit/surfaces.ts";
import { parseOrRefuse, Refusal } from "../refusal.ts";
import type { View, Views } from "../views.ts";

const submissionAck = z
  .discriminatedUnion("response_action", [
    z.object({ response_action: z.literal("errors"), errors: z.record(z.string(), z.string().min(1)) }),
    z.object({ response_action: z.literal(["update", "push"]), view: modalContent }),
    z.object({ response_action: z.literal("clear") }),
  ])
  .optional();

function byLabel({ blocks }: View, errors: Record<string, string>): Record<string, string> {
  if (Object.keys(errors).length === 0) throw new Refusal("invalid_arguments", ["errors is empty"]);
  return Object.fromEntries(
    Object.entries(errors).map(([blockId, text]) => {
      const block = blocks.find(({ block_id }) => block_id === blockId);
      if (block?.type !== "input") throw new Refusal("invalid_arguments", [`"${blockId}" is not an input block's id`]);
      return [block.label.text, text];
    }),
  );
}

export function applySubmissionAck(views: Views, view: View, body: unknown): void {
  const ack = parseOrRefuse(submissionAck, body);
  // The person may have closed it meanwhile, or this is a redelivery's ack.
  if (!views.find(view.id)) return;
  views.showErrors(view, ack?.response_action === "errors" ? byLabel(view, ack.errors) : {});
  if (ack === undefined) views.close(view);
  else if (ack.response_action === "clear") views.closeAll(view.owner);
  else if (ack.response_action === "update") views.update(view, ack.view);
  else if (ack.response_action === "push") views.pushModal(view.owner, ack.view);
}
