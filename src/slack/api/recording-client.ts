import { type WebAPICallResult, WebClient, type WebClientOptions } from "@slack/web-api";
import { z } from "zod";
import type { Core } from "../../core/core.ts";
import type { Log } from "../../core/log.ts";
import { type Post, PostTable, postIdOf } from "../store/posts.ts";

/** Called as a call begins. What it gives is called with the post, if that is what the call made. */
type Recorder = () => (post: Omit<Post, "id">) => Promise<void>;

const address = z.object({ channel: z.string(), ts: z.string() });
const share = z.object({ channel_id: z.string(), files: z.tuple([z.object({ id: z.string(), title: z.string() })]) });
/** A change's files are named after it. Any other is an export, which is the person's own. */
const CHANGE_OF_A_FILE = /^chg_[\da-f]+/;

/** Hands every message that it posts or edits to its recorder. The bot may not read channels, so erasure works from copies. */
export class RecordingClient extends WebClient {
  private recorder: Recorder | undefined;

  constructor(
    token: string,
    options: WebClientOptions,
    private readonly log: Log,
  ) {
    super(token, options);
  }

  recordWith(recorder: Recorder): void {
    this.recorder = recorder;
  }

  override async apiCall(method: string, options: Record<string, unknown> = {}): Promise<WebAPICallResult> {
    const keep = this.recorder?.();
    const reply = await super.apiCall(method, options);
    const post = postOf(method, options, reply);
    // Slack has the message, so an error here would only have it posted twice.
    if (post) await keep?.(post).catch((err: unknown) => this.log.warn({ err }, "cannot keep a message's copy"));
    return reply;
  }

  /** Makes a message say what its copy says, or deletes a file. */
  correct({ channel, ts, data }: Post): Promise<unknown> {
    return data ? super.apiCall("chat.update", { channel, ts, ...data }) : super.apiCall("files.delete", { file: ts });
  }
}

function postOf(method: string, options: Record<string, unknown>, reply: object): Omit<Post, "id"> | undefined {
  if (method === "chat.postMessage" || method === "chat.update") {
    const place = address.safeParse({ ...options, ...reply }).data;
    return place && { ...place, data: { text: options.text, blocks: options.blocks }, changeId: null };
  }
  const shared = method === "files.completeUploadExternal" ? share.safeParse(options).data : undefined;
  const [changeId] = CHANGE_OF_A_FILE.exec(shared?.files[0].title ?? "") ?? [];
  return shared && changeId ? { channel: shared.channel_id, ts: shared.files[0].id, data: null, changeId } : undefined;
}

const markup = z.object({ type: z.literal("mrkdwn") });
/** Nothing that a person, a file or Solidgate wrote is ever markup, so a message of only markup has nothing to erase. */
const inOwnWords = z.object({
  blocks: z.array(
    z.union([
      z.strictObject({ type: z.literal("section"), text: markup }),
      z.strictObject({ type: z.literal("context"), elements: z.array(markup) }),
    ]),
  ),
});

/** Keeps a copy of a post that is being sent now, if erasure could need one. One that an erasure overtakes is corrected. */
export function beginPost({ store, clock, erased }: Pick<Core, "store" | "clock" | "erased">): ReturnType<Recorder> {
  const sentAt = clock.now();
  return async (post) => {
    if (inOwnWords.safeParse(post.data).success) return store.of(PostTable).update(post);
    const redactor = post.data && (await erased.overtaking(post.data, sentAt));
    if (!redactor) return store.of(PostTable).keep(post);
    await store.transaction(async (tables) => {
      await tables.of(PostTable).keep({ ...post, data: JSON.parse(redactor.json(JSON.stringify(post.data))) });
      await tables.of(PostTable).markErased("id", postIdOf(post), null, clock.now());
    });
  };
}
