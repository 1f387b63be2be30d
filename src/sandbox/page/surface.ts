import type { Action, InputChange, Setup, Target } from "../page-server/protocol.ts";

/** What every part of the page is given. */
export interface Context {
  setup: Setup;
  /** Resolves to whether the action went through. */
  act(action: Action): Promise<boolean>;
}

/** The message or view that blocks are drawn in. */
export interface Surface extends Context {
  target(): Target;
  /** What has been entered so far. It outlives the drawing, as typed input outlives an update in Slack. */
  changes: Map<string, InputChange>;
  /** By the input's label. */
  errors: Record<string, string>;
}

export function inputKey(blockId: string, actionId: string): string {
  return JSON.stringify([blockId, actionId]);
}
