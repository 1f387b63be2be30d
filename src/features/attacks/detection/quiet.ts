import { MINUTE_MS } from "../../../core/domain/expiry.ts";

/** Tries that arrive in a backlog are old already, and more of it may be on its way. */
const BACKLOG_MS = MINUTE_MS;

export interface Activity {
  /** The time of its latest try. */
  lastAt: number;
  /** When the bot last heard of one. */
  heardAt: number;
}

/** `coveredUntil` is how far webhooks or reports have told of. Silence after that says nothing. */
export function hasGoneQuiet(
  { lastAt, heardAt }: Activity,
  quietMs: number,
  coveredUntil: number,
  now: number,
): boolean {
  return coveredUntil >= lastAt + quietMs && now >= heardAt + Math.min(quietMs, BACKLOG_MS);
}
