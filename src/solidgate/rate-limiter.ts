type Waiter = (granted: boolean) => void;

interface Lane {
  /** In order of arrival. */
  waiters: Set<Waiter>;
  /** How full the bucket must be before this lane takes from it. */
  needs: number;
}

/** A token bucket with two lanes, so that an import can use the whole rate and still not make a person wait. */
export class RateLimiter {
  readonly #tokensPerMs: number;
  readonly #capacity: number;
  readonly #foreground: Lane;
  readonly #background: Lane;
  #tokens: number;
  #refilledAt = performance.now();
  #pausedUntil = 0;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(perSecond: number) {
    if (!(Number.isFinite(perSecond) && perSecond > 0)) throw new RangeError("rateLimit must be a positive number");
    this.#tokensPerMs = perSecond / 1000;
    this.#capacity = Math.max(1, perSecond);
    this.#tokens = this.#capacity;
    this.#foreground = { waiters: new Set(), needs: 1 };
    this.#background = { waiters: new Set(), needs: 1 + Math.floor(this.#capacity / 2) };
  }

  get closed(): boolean {
    return this.#closed;
  }

  get pausedForMs(): number {
    return Math.max(0, this.#pausedUntil - performance.now());
  }

  /** True when the caller may send; false if the signal aborted or the limiter closed first. */
  take({ signal, background }: { signal?: AbortSignal; background?: boolean } = {}): Promise<boolean> {
    if (this.#closed || signal?.aborted) return Promise.resolve(false);
    const { waiters } = background ? this.#background : this.#foreground;
    return new Promise((resolve) => {
      const waiter: Waiter = (granted) => {
        waiters.delete(waiter);
        signal?.removeEventListener("abort", giveUp);
        resolve(granted);
      };
      const giveUp = (): void => {
        waiter(false);
        this.#serve();
      };
      waiters.add(waiter);
      this.#serve();
      if (waiters.has(waiter)) signal?.addEventListener("abort", giveUp);
    });
  }

  pause(ms: number): void {
    this.#pausedUntil = Math.max(this.#pausedUntil, performance.now() + ms);
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const waiter of [...this.#foreground.waiters, ...this.#background.waiters]) waiter(false);
  }

  /** Lets through everyone who may go now, and sets the timer for the first who may not. */
  #serve(): void {
    clearTimeout(this.#timer);
    const now = performance.now();
    this.#tokens = Math.min(this.#capacity, this.#tokens + (now - this.#refilledAt) * this.#tokensPerMs);
    this.#refilledAt = now;

    for (const { waiters, needs } of [this.#foreground, this.#background]) {
      for (const waiter of waiters) {
        const waitMs = Math.max(this.#pausedUntil - now, (needs - this.#tokens) / this.#tokensPerMs);
        if (waitMs > 0) {
          this.#timer = setTimeout(() => this.#serve(), Math.ceil(waitMs));
          return;
        }
        this.#tokens -= 1;
        waiter(true);
      }
    }
  }
}
