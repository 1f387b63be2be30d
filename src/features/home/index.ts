import { lazy } from "../../core/lazy.ts";
import { type Action, asking, type Feature } from "../../slack/feature.ts";
import type { ChangeForm } from "../../slack/parsing/change-command.ts";

const flow = lazy(() => import("./flow.ts"));

const opens = (request: { kind: string }): Action<string> =>
  asking("open", (click) => click.services.router.open(click, request));
const BLOCK_FORM: ChangeForm = { kind: "form", draft: { action: "add", role: "block" } };

/** The Home tab: what waits for the person, and what they did last. */
export const home: Feature = {
  home: flow("showHome"),
  buttons: { home_block: opens(BLOCK_FORM), home_look_up: opens({ kind: "lookup_form" }) },
};
