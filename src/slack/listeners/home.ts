import type { App } from "@slack/bolt";
import { z } from "zod";
import { logUnexpected } from "../../core/log.ts";
import { followOnHome } from "../../features/home/flow.ts";
import { Interaction } from "../interaction.ts";
import { readMetadata } from "../parsing/forms.ts";
import type { Services } from "../services.ts";
import { ACTIONS } from "../views/ids.ts";

const inAView = z.object({
  type: z.enum(["view_submission", "block_actions"]),
  user: z.object({ id: z.string() }),
  view: z.object({ id: z.string(), type: z.string(), private_metadata: z.string().nullish() }),
  actions: z.array(z.object({ action_id: z.string() })).default([]),
});

/** Slack does not redraw Home by itself when a form that was opened there closes, or after Extend. */
export function redrawHomeAfterChanges(app: App, services: Services): void {
  app.use(async ({ body, ack, next }) => {
    await next();
    const delivery = "view" in body ? inAView.safeParse(body).data : undefined;
    if (delivery === undefined || !changesHome(delivery)) return;
    await ack?.();
    const place = { userId: delivery.user.id, channel: null, thread: null, responseUrl: null };
    const interaction = new Interaction<keyof Services>(services, {
      kind: "home",
      key: delivery.view.id,
      place,
      ack: async () => {},
    });
    // The action itself has been answered, and word of an error now would be taken for its failure.
    await followOnHome(interaction).catch((error: unknown) => logUnexpected(services.log, error));
  });
}

function changesHome({ type, view, actions }: z.infer<typeof inAView>): boolean {
  if (type === "block_actions") return view.type === "home" && actions[0]?.action_id === ACTIONS.extend;
  // A command, a shortcut and a button in a message each come with a response URL. Home's buttons do not.
  return readMetadata(view.private_metadata ?? "").origin.responseUrl === null;
}
