import type { CallOptions } from "./gateway.ts";

export const RECENT_MS = 2_000;

/** Counts the recent calls to one API version for which a person was waiting. */
export class Traffic {
  private readonly times: number[] = [];

  note({ background }: CallOptions): void {
    this.forgetOld();
    if (!background) this.times.push(performance.now());
  }

  get recentCalls(): number {
    this.forgetOld();
    return this.times.length;
  }

  private forgetOld(): void {
    const oldest = performance.now() - RECENT_MS;
    while ((this.times[0] ?? Infinity) < oldest) this.times.shift();
  }
}
