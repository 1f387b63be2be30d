import { randomUUID } from "node:crypto";
import { Refusal } from "./refusal.ts";

interface Terms {
  lifetimeMs: number;
  uses: number;
  errors: { unknown: string; expired: string; spent: string };
}

/** Short-lived permissions that come with a delivery: trigger ids and response URLs. */
export class Tickets<T> {
  private readonly issued = new Map<string, { subject: T; expiresAt: number; usesLeft: number }>();

  constructor(
    private readonly now: () => number,
    private readonly terms: Terms,
  ) {}

  issue(subject: T): string {
    const id = randomUUID();
    this.issued.set(id, { subject, expiresAt: this.now() + this.terms.lifetimeMs, usesLeft: this.terms.uses });
    return id;
  }

  redeem(id: string): T {
    const ticket = this.issued.get(id);
    const { errors } = this.terms;
    if (!ticket) throw new Refusal(errors.unknown, ["no such ticket was issued"]);
    if (ticket.usesLeft === 0) throw new Refusal(errors.spent);
    if (this.now() > ticket.expiresAt) throw new Refusal(errors.expired);
    ticket.usesLeft -= 1;
    return ticket.subject;
  }
}
