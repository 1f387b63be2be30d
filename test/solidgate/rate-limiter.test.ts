import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { RateLimiter } from "../../src/solidgate/rate-limiter.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Queues callers whose requests arrive at once. The array gains each one's waiting time as it is let through. */
function queue(limiter: RateLimiter, count: number, background = false): number[] {
  const queuedAt = performance.now();
  const waits: number[] = [];
  for (let caller = 0; caller < count; caller++) {
    void limiter.take({ background }).then((arrived) => {
      waits.push(performance.now() - queuedAt);
      arrived?.();
    });
  }
  return waits;
}

test.each([
  [3, [0, 0, 0, 1002, 1002]],
  [2.5, [0, 0, 1002, 1002, 2004]],
  [0.5, [0, 2002, 4004, 6006, 8008]],
])("at a rate of %d, five callers on an idle client wait %j ms", async (rate, expected) => {
  const limiter = new RateLimiter(rate);
  await vi.advanceTimersByTimeAsync(60_000);
  const waits = queue(limiter, 5);
  await vi.runAllTimersAsync();
  expect(waits).toEqual(expected);
});

test("no second holds more arrivals than the rate, however long each request travels", async () => {
  const call = fc.record({ at: fc.nat(4000), transitMs: fc.nat(1500), background: fc.boolean() });
  const rates = fc.constantFrom(0.4, 1, 1.5, 2.9, 10);
  const property = fc.asyncProperty(rates, fc.array(call, { minLength: 30, maxLength: 60 }), async (rate, calls) => {
    const limiter = new RateLimiter(rate);
    const arrivals: number[] = [];
    for (const { at, transitMs, background } of calls) {
      setTimeout(async () => {
        const arrived = await limiter.take({ background });
        setTimeout(() => arrivals.push(performance.now()) && arrived?.(), transitMs);
      }, at);
    }
    await vi.runAllTimersAsync();
    expect(arrivals).toHaveLength(calls.length);
    const busiest = Math.max(
      ...arrivals.map((from) => arrivals.filter((at) => at >= from && at <= from + 1000).length),
    );
    expect(busiest).toBeLessThanOrEqual(Math.max(1, rate));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("callers go in order of arrival, foreground before background", async () => {
  const limiter = new RateLimiter(1);
  const order: string[] = [];
  for (const name of ["first", "import 1", "second", "import 2", "third"]) {
    void limiter.take({ background: name.startsWith("import") }).then((arrived) => order.push(name) && arrived?.());
  }
  await vi.runAllTimersAsync();
  expect(order).toEqual(["first", "second", "third", "import 1", "import 2"]);
});

test.each([1010, 3000, 3050, 3333])("%i ms into an import, a person gets the very next slots", async (ms) => {
  const limiter = new RateLimiter(10);
  queue(limiter, 100, true);
  await vi.advanceTimersByTimeAsync(ms);
  const waits = queue(limiter, 5);
  await vi.runAllTimersAsync();
  expect(waits[0]).toBeLessThanOrEqual(110);
  expect(waits[4]).toBeLessThanOrEqual(510);
});

test("once a person has called, an import leaves a slot spare for ten seconds, and then takes them all again", async () => {
  const limiter = new RateLimiter(10);
  const imported = queue(limiter, 300, true);
  await vi.advanceTimersByTimeAsync(3050);
  const waits = [];
  for (let call = 0; call < 4; call++) {
    waits.push(queue(limiter, 1));
    await vi.advanceTimersByTimeAsync(1530);
  }
  expect(waits.flat().slice(1)).toEqual([0, 0, 0]);
  await vi.runAllTimersAsync();
  expect(imported.filter((wait) => wait > 22_000 && wait <= 27_000).length).toBeGreaterThanOrEqual(49);
});

test.each([1, 2, 10, 25, 5000])("background calls alone get the full rate of %i a second", async (rate) => {
  const waits = queue(new RateLimiter(rate), 3 * rate + 1, true);
  await vi.runAllTimersAsync();
  expect(waits.at(-1)).toBeGreaterThan(3000);
  expect(waits.at(-1)).toBeLessThan(3020);
});

test("a pause holds everyone, and a shorter one does not cut it", async () => {
  const limiter = new RateLimiter(10);
  limiter.pause(3000);
  limiter.pause(100);
  const waits = queue(limiter, 2);
  await vi.runAllTimersAsync();
  expect(waits).toEqual([3000, 3000]);
});

test("a caller who gives up leaves the slot to the next", async () => {
  const limiter = new RateLimiter(1);
  const controller = new AbortController();
  (await limiter.take())?.();
  const abandoned = limiter.take({ signal: controller.signal });
  const waits = queue(limiter, 1);
  controller.abort();
  expect(await abandoned).toBeNull();
  await vi.runAllTimersAsync();
  expect(waits).toEqual([1002]);
});

test("closing turns away waiting and later callers, and leaves no timer", async () => {
  const limiter = new RateLimiter(1);
  (await limiter.take())?.();
  const waiting = [limiter.take(), limiter.take({ background: true })];
  limiter.close();
  expect(await Promise.all([...waiting, limiter.take()])).toEqual([null, null, null]);
  expect(vi.getTimerCount()).toBe(0);
});
