import type { SlackSandbox } from "../slack/index.ts";
import type { Shortcut, SuggestionGroup } from "./protocol.ts";

export interface DemoPageOptions {
  slack: SlackSandbox;
  /** 0 for any free port. */
  port: number;
  /** Whom the visitor can act as; the page opens as the first. */
  people: { id: string; role: string }[];
  /** The channel that is opened first. */
  channel: string;
  /** The app's slash commands, such as `/block`. Without them, a mistyped one goes to the bot and times out. */
  commands?: string[];
  suggestions: SuggestionGroup[];
  /** What Solidgate can be made to do. A suggestion with one of these names does that, in place of typing. */
  happenings?: Record<string, () => Promise<void>>;
  shortcuts: Shortcut[];
  /** Offered beside a modal's file input. */
  samples: { name: string; content: Uint8Array }[];
}
