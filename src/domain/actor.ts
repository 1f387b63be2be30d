export type Denial = "outsider" | "bot" | "deactivated" | "guest" | "not_named" | "viewer" | "not_approver";

/** Where a person acted. The core only carries it back to the chat layer. */
export interface Place {
  userId: string;
  channel: string | null;
  thread: string | null;
  /** The thread would start at the person's own message, and so does not exist yet. */
  threadIsNew?: boolean;
  responseUrl: string | null;
}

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
