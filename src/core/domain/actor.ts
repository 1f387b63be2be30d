/** Who asked for a change. A rule is part of the settings, so it has its author's email and needs no rights. */
export type Actor = { kind: "person"; id: string } | { kind: "rule"; id: string; email: string };

export type Denial =
  "outsider" | "bot" | "deactivated" | "guest" | "not_named" | "viewer" | "not_approver" | "unknown_actor";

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

/** Whether an actor may ask for changes. A stored row can hold a kind that this version does not know. */
export async function accessOf(people: People, actor: Actor, options?: { fresh?: boolean }): Promise<Access> {
  switch (actor.kind) {
    case "person":
      return people.check(actor.id, "change", options);
    case "rule":
      return { kind: "granted", person: { id: actor.id, email: actor.email, timeZone: "UTC" } };
    default:
      actor satisfies never;
      return { kind: "denied", denial: "unknown_actor" };
  }
}

export function isPerson(actor: Actor, personId: string): boolean {
  return actor.kind === "person" && actor.id === personId;
}

/** A rule presses no buttons, so any operator may press those that are for a change's author. */
export function speaksFor(personId: string, actor: Actor): boolean {
  return actor.kind === "rule" || isPerson(actor, personId);
}

/** No id of a person has a colon in it. */
export function isRuleId(actorId: string): boolean {
  return actorId.includes(":");
}
