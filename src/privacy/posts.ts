import type { Clock } from "../clock.ts";
import type { Post } from "../domain/erasure.ts";
import { JobRunner, type Lease } from "../jobs/runner.ts";
import type { Log } from "../log.ts";
import type { Store } from "../store/store.ts";

/** What came of making the chat match a post: it does, it never will, or it may after a wait. */
export type Correction = "done" | "refused" | { retryAfterMs: number };

/** Sends each post that an erasure has changed to the chat. One at a time, so that it crowds out no other edit. */
export function createCorrector(
  { store, clock, log }: { store: Store; clock: Clock; log: Log },
  correct: (post: Post) => Promise<Correction>,
): JobRunner<Post> {
  async function work(post: Post, { token }: Lease): Promise<void> {
    const result = await correct(post);
    if (typeof result === "object") await store.posts.postpone(post, token, clock.now() + result.retryAfterMs);
    else await store.posts.finish(post, token, result === "refused");
  }
  const runner = new JobRunner({ queue: store.posts, work, concurrency: 1, clock, log });
  store.wakeUps.on("posts", () => runner.wake());
  return runner;
}
