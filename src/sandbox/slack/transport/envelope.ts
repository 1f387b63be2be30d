import type { Wire } from "../wire.ts";

export const ACK_DEADLINE_MS = 3000;

export interface Envelope {
  id: string;
  type: "slash_commands" | "interactive" | "events_api";
  payload: Wire;
  /** How many times it has been sent before. */
  retries: number;
}

/** The bot's ack, or null if none came in time. */
export type Ack = { body: unknown } | null;
