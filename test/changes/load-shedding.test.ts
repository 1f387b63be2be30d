import { expect, onTestFinished, test, vi } from "vitest";
import { countArrival, LoadShedder } from "../../src/core/jobs/give-way.ts";

/** How many jobs start in each second, with so many requests in each, on an event loop that is half idle. */
function jobsStarted(requestsBySecond) {
  // Later than the requests of any test before this one, which the process remembers.
  let now = Math.ceil(performance.now() / 1_000 + 1) * 1_000;
  vi.spyOn(performance, "now").mockImplementation(() => now);
  vi.spyOn(performance, "eventLoopUtilization").mockImplementation((since = { idle: 0 }) => {
    const half = now / 2 - since.idle;
    return { idle: half, active: half, utilization: 0.5 };
  });
  onTestFinished(() => vi.restoreAllMocks());
  const shedder = new LoadShedder();
  return requestsBySecond.map((requests) => {
    let started = 0;
    for (const end = now + 1_000; now < end; now += 1) {
      if (requests > 0 && now % (1_000 / requests) === 0) countArrival();
      const jobs = shedder.available();
      shedder.use(jobs);
      started += jobs;
    }
    return started;
  });
}

test("in a surge of requests few jobs start, but never none, and afterwards they catch up", () => {
  const [busy, , surge, , after] = jobsStarted([100, 500, 500, 0, 0]);
  expect([busy, surge, after]).toEqual([200, 4, 200]);
});
