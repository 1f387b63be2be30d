import { setTimeout as sleep } from "node:timers/promises";

/** Injected, so that a test can step time. */
export interface Clock {
  /** In epoch milliseconds. */
  now(): number;
  /** Ends early, without an error, if the signal aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void>;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => sleep(Math.max(0, ms), undefined, { signal }).catch(() => undefined),
};

/** Pauses for `ms` and takes a step, again and again until the signal aborts. */
export async function every(clock: Clock, ms: number, signal: AbortSignal, step: () => unknown): Promise<void> {
  for (await clock.sleep(ms, signal); !signal.aborted; await clock.sleep(ms, signal)) await step();
}

/** Runs `work` with a signal that aborts after `ms`, and leaves no timer behind. `extend` starts the count again. */
export async function withDeadline<T>(
  ms: number,
  work: (signal: AbortSignal, extend: () => void) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), ms);
  try {
    return await work(controller.signal, () => timer.refresh());
  } finally {
    clearTimeout(timer);
  }
}

/** Stops waiting after `ms` and gives undefined. The work itself goes on. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), ms);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Doubles from half a second up to the cap. The jitter keeps replicas from retrying in step. */
export function backoffMs(attempts: number, capMs = 30_000): number {
  const ceiling = Math.min(500 * 2 ** attempts, capMs);
  return Math.round(ceiling * (0.5 + Math.random() / 2));
}
