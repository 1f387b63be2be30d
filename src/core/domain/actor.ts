/** Who asked for a change. A rule is part of the settings, so it has its author's email and needs no rights. */
export type Actor = { kind: "person"; id: string } | { kind: "rule"; id: string; email: string } | ClientActor;

/** Another system. Its rights and its email are its owner's. */
export interface ClientActor {
  kind: "client";
  id: string;
  ownerId: string;
  /** The member of staff on whose behalf it says that it asks. */
  requestedBy?: { id: string } | { email: string };
}

/** A client, as the settings name it. */
export interface Client {
  id: string;
  name: string;
  role: "viewer" | "requester" | "operator";
  ownerId: string;
}

export type Denial =
  | "outsider"
  | "bot"
  | "deactivated"
  | "guest"
  | "not_named"
  | "viewer"
  | "requester"
  | "not_approver"
  | "unknown_actor";

/** Viewers read. Requesters also ask, and always wait for an approver. Operators also change, and approvers also decide. */
export type Right = "read" | "ask" | "change" | "decide";

export interface Person {
  id: string;
  email: string | null;
  timeZone: string;
}

/** The person who answers for a change. */
export interface Author extends Person {
  mayOnlyAsk: boolean;
}

/** "Unknown" means that the directory could not answer. It is never taken for a yes. */
export type Access<Who = Person> =
  { kind: "granted"; person: Who } | { kind: "denied"; denial: Denial } | { kind: "unknown" };

export interface CheckOptions {
  /** Looks past the cache, for a decision on which money depends. */
  fresh?: boolean;
}

export interface People {
  check(userId: string, right: Right, options?: CheckOptions): Promise<Access>;
}

/** Whether an actor may ask for changes. A stored row can hold a kind that this version does not know. */
export async function accessOf(
  people: People,
  clients: readonly Client[],
  actor: Actor,
  options?: CheckOptions,
): Promise<Access<Author>> {
  switch (actor.kind) {
    case "person":
      return accessUpTo("operator", people, actor.id, options);
    case "rule":
      return { kind: "granted", person: { id: actor.id, email: actor.email, timeZone: "UTC", mayOnlyAsk: false } };
    case "client": {
      // A client that is taken out of the settings, or given to another owner, loses its open requests too.
      const client = clients.find(({ id, ownerId }) => id === actor.id && ownerId === actor.ownerId);
      if (client === undefined) return { kind: "denied", denial: "unknown_actor" };
      return accessUpTo(client.role, people, client.ownerId, options);
    }
    default:
      actor satisfies never;
      return { kind: "denied", denial: "unknown_actor" };
  }
}

/** What that person may ask for, as far as the role goes. */
async function accessUpTo(
  role: Client["role"],
  people: People,
  userId: string,
  options?: CheckOptions,
): Promise<Access<Author>> {
  if (role === "viewer") return { kind: "denied", denial: "viewer" };
  const mayOnlyAsk = role === "requester";
  const access = await people.check(userId, mayOnlyAsk ? "ask" : "change", options);
  if (access.kind === "granted") return { kind: "granted", person: { ...access.person, mayOnlyAsk } };
  return !mayOnlyAsk && isRequester(access) ? accessUpTo("requester", people, userId, options) : access;
}

/** Given the answer to whether someone may make changes. */
export function isRequester(access: Access | undefined): boolean {
  return access?.kind === "denied" && access.denial === "requester";
}

export function isPerson(actor: Actor, personId: string): boolean {
  return actor.kind === "person" && actor.id === personId;
}

/** Whether a change is that person's own, or their client's. */
export function isOwnedBy(actor: Actor, personId: string): boolean {
  return (actor.kind === "client" && actor.ownerId === personId) || isPerson(actor, personId);
}

/** A rule presses no buttons, so any operator may press those that are for a change's author. */
export function speaksFor(personId: string, actor: Actor): boolean {
  return actor.kind === "rule" || isOwnedBy(actor, personId);
}

/** Whether that person had a hand in asking, and so cannot be the second one. */
export function isBehind({ id, email }: Pick<Person, "id" | "email">, actor: Actor): boolean {
  const named = actor.kind === "client" ? actor.requestedBy : undefined;
  const isNamed = named && ("id" in named ? named.id === id : named.email.toLowerCase() === email?.toLowerCase());
  return isNamed || isOwnedBy(actor, id);
}

export function requestedByText(named: ClientActor["requestedBy"]): string | undefined {
  return named && ("id" in named ? named.id : named.email);
}

/** No id of a person has a colon in it. */
export function isPersonId(actorId: string): boolean {
  return !actorId.includes(":");
}

export const CLIENT_PREFIX = "client:";

/** Undefined for the id of any other kind of actor. */
export function clientNameOf(actorId: string): string | undefined {
  return actorId.startsWith(CLIENT_PREFIX) ? actorId.slice(CLIENT_PREFIX.length) : undefined;
}
