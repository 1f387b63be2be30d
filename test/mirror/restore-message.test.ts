// An alarm links to its Restore's message, which Slack can be slow to take.

import { expect, test } from "vitest";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { buttonsOf, eventually, found, textOf } from "../support/world.ts";
import { startMirrored } from "./support.ts";

async function restoreWhilePostsMeet(fault) {
  const rig = await startMirrored({ stock: ({ plant }) => plant("a@example.com") });
  rig.gateway.deleteEntry(rig.gateway.entries()[0].id);
  await rig.swept();
  const [alarm] = rig.alarms();
  const mend = rig.slack.fail({ method: "chat.postMessage", times: Infinity, fault });
  await rig.operator.click(alarm, "Restore");
  await found(() => rig.values("reject").length === 1);
  return { ...rig, alarm, mend };
}

test("an alarm says that it is restored while the Restore's message cannot be posted, and links to it later", async () => {
  const { alarm, mend, settled } = await restoreWhilePostsMeet({ kind: "status", status: 500 });

  await eventually(() => textOf(alarm)).toMatch(/Restored by/);
  expect(buttonsOf(alarm)).toEqual([]);

  mend();
  await settled();
  expect(textOf(alarm)).toContain("See the Restore");
});

test("waiting for a slow Restore's message does not count as a message that could not be posted", async () => {
  const { alarm, store } = await restoreWhilePostsMeet({ kind: "delay", ms: 1_000 });
  const undelivered = [];

  await found(async () => {
    undelivered.push(await store.of(NoticeTable).undelivered());
    return textOf(alarm).includes("See the Restore");
  });

  expect(undelivered.filter(Boolean)).toEqual([]);
});
