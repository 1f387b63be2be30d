import { setTimeout as sleep } from "node:timers/promises";
import { type WebAPICallResult, WebClient, type WebClientOptions } from "@slack/web-api";
import { z } from "zod";
import type { Post } from "../../core/domain/erasure.ts";
import type { Log } from "../../core/log.ts";
import type { Correction } from "../../features/privacy/posts.ts";
import { isUnreachable, refusalOf, retryAfterMs } from "./web.ts";

/** Called as a call begins. What it gives is called with the post, if that is what the call made. */
type Recorder = () => (post: Omit<Post, "id">) => Promise<void>;

const address = z.object({ channel: z.string(), ts: z.string() });
const share = z.object({ channel_id: z.string(), files: z.tuple([z.object({ id: z.string(), title: z.string() })]) });
/** A change's files are named after it. Any other is an export, which is the person's own. */
const CHANGE_OF_A_FILE = /^chg_[\da-f]+/;
const GONE = ["message_not_found", "file_not_found", "file_deleted"];
const RETRY_AFTER_MS = 3_000;

/** Keeps a copy of every message that it posts or edits. The bot may not read channels, so erasure works from these. */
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
  async correct({ channel, ts, data }: Post): Promise<Correction> {
    try {
      await (data
        ? super.apiCall("chat.update", { channel, ts, ...data })
        : super.apiCall("files.delete", { file: ts }));
      return "done";
    } catch (error) {
      if (GONE.includes(refusalOf(error) ?? "")) return "done";
      this.log.warn({ err: error, channel, ts }, "cannot erase from a message or a file");
      if (isUnreachable(error)) return "refused";
      // The limit is on the method, so the posts behind this one wait too.
      await sleep(retryAfterMs(error), undefined, { ref: false });
      return { retryAfterMs: retryAfterMs(error) > 0 ? 0 : RETRY_AFTER_MS };
    }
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
