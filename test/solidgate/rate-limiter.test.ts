import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { RateLimiter } from "../../src/solidgate/rate-limiter.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Queues callers, and returns an array that gains each one's waiting time as it is let through. */
function queue(limiter: RateLimiter, count: number, background = false): number[] {
  const queuedAt = performance.now();
  const waits: number[] = [];
  for (let caller = 0; caller < count; caller++) {
    void limiter.take({ background }).then(() => waits.push(performance.now() - queuedAt));
  }
  return waits;
}

test("a burst the size of the rate goes at once, and the rest are spaced evenly", async () => {
  const waits = queue(new RateLimiter(4), 7);
  await vi.runAllTimersAsync();
  expect(waits).toEqual([0, 0, 0, 0, 250, 500, 750]);
});

test("idle time saves up no more than one burst", async () => {
  const limiter = new RateLimiter(2);
  await vi.advanceTimersByTimeAsync(60_000);
  const waits = queue(limiter, 3);
  await vi.runAllTimersAsync();
  expect(waits).toEqual([0, 0, 500]);
});

test("callers go in order of arrival, foreground before background", async () => {
  const limiter = new RateLimiter(1);
  const order: string[] = [];
  for (const name of ["first", "import 1", "second", "import 2", "third"]) {
    void limiter.take({ background: name.startsWith("import") }).then(() => order.push(name));
  }
  await vi.runAllTimersAsync();
  expect(order).toEqual(["first", "second", "third", "import 1", "import 2"]);
});

test("a person's calls go at once in the middle of an import", async () => {
  const limiter = new RateLimiter(10);
  queue(limiter, 100, true);
  await vi.advanceTimersByTimeAsync(3000);
  const waits = queue(limiter, 5);
  await vi.advanceTimersByTimeAsync(0);
  expect(waits).toEqual([0, 0, 0, 0, 0]);
});

test.each([1, 2, 10, 25, 100_000])("background calls alone get the full rate of %i a second", async (rate) => {
  const headStart = Math.ceil(rate / 2);
  const waits = queue(new RateLimiter(rate), headStart + rate, true);
  await vi.runAllTimersAsync();
  expect(waits.lastIndexOf(0)).toBe(headStart - 1);
  expect(waits.at(-1)).toBeGreaterThanOrEqual(1000);
  expect(waits.at(-1)).toBeLessThanOrEqual(1001);
});

test("a pause holds everyone, and a shorter one does not cut it", async () => {
  const limiter = new RateLimiter(10);
  limiter.pause(3000);
  limiter.pause(100);
  const waits = queue(limiter, 2);
  await vi.runAllTimersAsync();
  expect(waits).toEqual([3000, 3000]);
});

test("a caller who gives up leaves the token to the next", async () => {
  const limiter = new RateLimiter(1);
  const controller = new AbortController();
  await limiter.take();
  const abandoned = limiter.take({ signal: controller.signal });
  const waits = queue(limiter, 1);
  controller.abort();
  expect(await abandoned).toBe(false);
  await vi.runAllTimersAsync();
  expect(waits).toEqual([1000]);
});

test("closing turns away waiting and later callers, and leaves no timer", async () => {
  const limiter = new RateLimiter(1);
  await limiter.take();
  const waiting = [limiter.take(), limiter.take({ background: true })];
  limiter.close();
  expect(await Promise.all([...waiting, limiter.take()])).toEqual([false, false, false]);
  expect(vi.getTimerCount()).toBe(0);
});
