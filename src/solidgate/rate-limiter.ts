/** Leave to send one request. Call it once the request has reached the gateway, or never will. Repeats do nothing. */
export type Turn = () => void;

type Waiter = (turn: Turn | null) => void;

/** Two clocks that count whole milliseconds can disagree by this much about one second. */
const MARGIN_MS = 2;
/** How far background calls may catch up after a late timer. */
const CATCH_UP_MS = 10;
/** How long background calls leave room after a person's call has met them. Its next call usually follows at once. */
const MAKE_ROOM_FOR_MS = 10_000;
/** A block is a read and then a write. */
const MOST_SPARE_SLOTS = 2;

/**
 * Lets no second hold more requests than the rate, as the gateway sees them arrive. There is one slot for each request
 * that a second may hold. A slot is free again one second after its request arrived, not after it was let through,
 * because a slow connection would otherwise push it into the next second's share.
 *
 * People go first. Background calls can use every slot but are spread evenly, so one is always about to come free.
 * While people are calling too, they leave a tenth of the slots spare, up to two.
 */
export class RateLimiter {
  readonly #slots: number;
  readonly #windowMs: number;
  readonly #foreground = new Set<Waiter>();
  readonly #background = new Set<Waiter>();
  /** How many requests have been let through and have not arrived yet. */
  #travelling = 0;
  /** When the slot of each request that has arrived is free again, earliest first. */
  readonly #freeAt: number[] = [];
  #nextBackgroundAt = Number.NEGATIVE_INFINITY;
  #makeRoomUntil = 0;
  #pausedUntil = 0;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(perSecond: number) {
    if (!(Number.isFinite(perSecond) && perSecond > 0)) throw new RangeError("rateLimit must be a positive number");
    // A second cannot hold half a request: 2.5 allows two, and 0.5 allows one in two seconds.
    this.#slots = Math.max(1, Math.floor(perSecond));
    this.#windowMs = 1000 / Math.min(1, perSecond);
  }

  get closed(): boolean {
    return this.#closed;
  }

  get pausedForMs(): number {
    return Math.max(0, this.#pausedUntil - performance.now());
  }

  /** Null if the signal aborted or the limiter closed first. */
  take({ signal, background }: { signal?: AbortSignal; background?: boolean } = {}): Promise<Turn | null> {
    if (this.#closed || signal?.aborted) return Promise.resolve(null);
    const waiters = background ? this.#background : this.#foreground;
    if (!background && this.#background.size > 0) this.#makeRoomUntil = performance.now() + MAKE_ROOM_FOR_MS;
    return new Promise((resolve) => {
      const waiter: Waiter = (turn) => {
        waiters.delete(waiter);
        signal?.removeEventListener("abort", giveUp);
        resolve(turn);
      };
      const giveUp = (): void => {
        waiter(null);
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
    for (const waiter of [...this.#foreground, ...this.#background]) waiter(null);
  }

  /** Lets through everyone who may go now, and sets the timer for the first who may not. */
  #serve(): void {
    clearTimeout(this.#timer);
    const now = performance.now();
    while ((this.#freeAt[0] ?? Infinity) <= now) this.#freeAt.shift();

    for (const waiters of [this.#foreground, this.#background]) {
      const isBackground = waiters === this.#background;
      const spare =
        isBackground && now < this.#makeRoomUntil ? Math.min(MOST_SPARE_SLOTS, Math.floor(this.#slots / 10)) : 0;
      for (const waiter of waiters) {
        const dueAt = Math.max(this.#pausedUntil, this.#nextSlotAt(spare), isBackground ? this.#nextBackgroundAt : 0);
        if (dueAt > now) {
          // While every slot's request is still on its way there is no time to wait for. An arrival serves again.
          if (dueAt < Infinity) this.#timer = setTimeout(() => this.#serve(), Math.ceil(dueAt - now));
          return;
        }
        if (isBackground) {
          this.#nextBackgroundAt =
            Math.max(this.#nextBackgroundAt, now - CATCH_UP_MS) + this.#windowMs / (this.#slots - spare);
        }
        waiter(this.#newTurn());
      }
    }
  }

  /** When a slot is free, with `spare` more beside it. */
  #nextSlotAt(spare: number): number {
    const free = this.#slots - this.#travelling - this.#freeAt.length;
    return free > spare ? 0 : (this.#freeAt[spare - free] ?? Infinity);
  }

  #newTurn(): Turn {
    let hasArrived = false;
    this.#travelling += 1;
    return () => {
      if (hasArrived) return;
      hasArrived = true;
      this.#travelling -= 1;
      this.#freeAt.push(performance.now() + this.#windowMs + MARGIN_MS);
      this.#serve();
    };
  }
}
