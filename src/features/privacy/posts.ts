import type { Core } from "../../core/core.ts";
import type { Post } from "../../core/domain/erasure.ts";
import type { Lease, LeasedJob } from "../../core/jobs/job.ts";
import { postIdOf } from "../../slack/store/posts.ts";

/** What came of making the chat match a post: it does, it never will, or it may after a wait. */
export type Correction = "done" | "refused" | { retryAfterMs: number };

/** Gives what keeps a copy of a post that is being sent now. One that an erasure overtakes on its way is corrected. */
export function beginPost({
  store,
  clock,
  erased,
}: Pick<Core, "store" | "clock" | "erased">): (post: Omit<Post, "id">) => Promise<void> {
  const sentAt = clock.now();
  return async (post) => {
    const redactor = post.data && (await erased.overtaking(post.data, sentAt));
    if (!redactor) return store.posts.keep(post);
    await store.transaction(async ({ posts }) => {
      await posts.keep({ ...post, data: JSON.parse(redactor.json(JSON.stringify(post.data))) });
      await posts.markErased("id", postIdOf(post), null, clock.now());
    });
  };
}

/** Sends each post that an erasure has changed to the chat. One at a time, so that it crowds out no other edit. */
export function createCorrector(
  { store, clock }: Pick<Core, "store" | "clock">,
  correct: (post: Post) => Promise<Correction>,
): LeasedJob<Post> {
  async function work(post: Post, { token }: Lease): Promise<void> {
    const result = await correct(post);
    if (typeof result === "object") await store.posts.postpone(post, token, clock.now() + result.retryAfterMs);
    else await store.posts.finish(post, token, result === "refused");
  }
  return { name: "corrections", queue: store.posts, concurrency: 1, work };
}
