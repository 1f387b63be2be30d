// Database work that an ack waits for.
import { within } from "../clock.ts";
import type { Store, Tables } from "../store/store.ts";

/** Leaves time to say so within Slack's 3 seconds. */
const DEADLINE_MS = 2_200;

export class NotRecordedError extends Error {
  /** `inDoubt` means that the commit was sent and not answered, so the change may go ahead after all. */
  constructor(
    readonly inDoubt: boolean,
    cause?: unknown,
  ) {
    super("The change was not recorded", { cause });
  }
}

/**
 * Runs a transaction that a person is waiting on. One that is late rolls back, so "nothing was recorded" is true.
 * `waitedMs` is how long they have waited already.
 */
export async function recordInTime<T extends boolean | object>(
  store: Store,
  work: (tables: Tables) => Promise<T>,
  waitedMs = 0,
): Promise<T> {
  let isLate = false;
  let isCommitting = false;
  const recording = store.transaction(async (tables) => {
    const result = await work(tables);
    if (isLate) throw new NotRecordedError(false);
    isCommitting = true;
    return result;
  });
  const result = await within(Math.max(0, DEADLINE_MS - waitedMs), recording).catch((error: unknown) => {
    throw new NotRecordedError(isCommitting, error);
  });
  if (result !== undefined) return result;
  isLate = true;
  throw new NotRecordedError(isCommitting);
}

/** A read that a change depends on. If the database does not answer it, the person is told as for a write. */
export async function readInTime<T>(read: Promise<T>): Promise<T> {
  const answer = await within(
    DEADLINE_MS,
    read.then((value) => ({ value })),
  ).catch((error: unknown) => {
    throw new NotRecordedError(false, error);
  });
  if (answer === undefined) throw new NotRecordedError(false);
  return answer.value;
}
