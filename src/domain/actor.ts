import type { Denial } from "../store/records.ts";

/** Viewers read, operators also change, and approvers also decide. */
export type Right = "read" | "change" | "decide";

export interface Person {
  id: string;
  email: string | null;
  timeZone: string;
}

/** "Unknown" means that the directory could not answer. It is never taken for a yes. */
export type Access = { kind: "granted"; person: Person } | { kind: "denied"; denial: Denial } | { kind: "unknown" };

export interface People {
  /** `fresh` looks past the cache, for a decision on which money depends. */
  check(userId: string, right: Right, options?: { fresh?: boolean }): Promise<Access>;
}
