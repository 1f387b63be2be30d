import { expect, onTestFinished, test, vi } from "vitest";
import { NotRecordedError, readInTime, recordInTime, withAckDeadline } from "../../src/core/changes/ack-deadline.ts";
import { NoticeTable } from "../../src/slack/store/notices.ts";
import { emptyDatabase, openStore } from "../support/databases.ts";

/** The latest that an answer can still travel in the ack. */
const IN_TIME_MS = 2_249;

test.each([0, 1_500])("after a read of %i ms, a stuck commit is refused in time and rolls back", async (waitedMs) => {
  const store = await openStore(await emptyDatabase("sqlite"));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => vi.useRealTimers());
  let unstick = () => {};
  const stuck = new Promise((resolve) => {
    unstick = resolve;
  });
  const work = (tables) =>
    tables
      .of(NoticeTable)
      .add([{ kind: "message", changeId: "chg_1" }], 0)
      .then(() => stuck);
  const refused = vi.fn();
  const readThenRecord = async () => {
    await readInTime(new Promise((resolve) => setTimeout(resolve, waitedMs)));
    await recordInTime(store, work);
  };
  withAckDeadline(2_200, () => false, readThenRecord).catch(refused);

  await vi.advanceTimersByTimeAsync(IN_TIME_MS);
  unstick(true);
  expect(refused).toHaveBeenCalledWith(new NotRecordedError(false));
  // SQLite has one connection, so this read comes after the transaction has ended.
  expect(await store.of(NoticeTable).count()).toBe(0);
});
