import type { App } from "@slack/bolt";
import type { Services } from "../services.ts";
import { listenForButtons } from "./buttons.ts";
import { listenForCommands } from "./commands.ts";
import { listenForEvents } from "./events.ts";
import { redrawHomeAfterChanges } from "./home.ts";
import { listenForShortcut } from "./shortcut.ts";
import { listenForSubmissions } from "./submissions.ts";

/** Each kind of delivery has one listener: Bolt tries every listener on every delivery, and an ack waits for that. */
export function addListeners(app: App, services: Services): void {
  redrawHomeAfterChanges(app, services);
  listenForCommands(app, services);
  listenForButtons(app, services);
  listenForSubmissions(app, services);
  listenForShortcut(app, services);
  listenForEvents(app, services);
}
