import { expect, test } from "vitest";
import { runSelftest } from "../../src/cli/selftest/run.ts";
import { readGatewaySettings } from "../../src/config.ts";
import { createGatewayAccess } from "../../src/core/lists/access.ts";
import { MirrorCounts } from "../../src/features/mirror/store/counts.ts";
import { startMirrored } from "./support.ts";

test("a selftest beside a running bot raises no alarm and leaves no history", async () => {
  const rig = await startMirrored({ versions: "both" });
  const access = createGatewayAccess(readGatewaySettings(rig.env), rig.clock);
  let mostMirrored = 0;
  const watching = setInterval(async () => {
    const counts = await rig.store.of(MirrorCounts).live(rig.clock.now());
    mostMirrored = Math.max(mostMirrored, ...counts.map(({ amount }) => amount));
  }, 200);
  const report = await runSelftest(access, new AbortController().signal).finally(access.close);
  clearInterval(watching);
  await rig.swept();
  expect(report.problems).toEqual([]);
  expect(mostMirrored).toBeGreaterThan(0);
  expect([await rig.outside(), rig.alarms()]).toEqual([[], []]);
});
