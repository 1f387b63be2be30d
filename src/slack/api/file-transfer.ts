import { WebAPIPlatformError, type WebClient } from "@slack/web-api";
import { type Dispatcher, request } from "undici";
import type { Spool } from "../../core/csv/spool.ts";
import { ok, type Parsed, problem } from "../../core/domain/text.ts";
import { FILE_TOO_LARGE, MAX_FILE_BYTES } from "../../core/input/files.ts";
import { refusalOf } from "./web.ts";

export interface Upload {
  name: string;
  content: Buffer | Spool;
  /** The bot's own words, in Slack's markup. */
  comment: string;
}

/** A file that Slack holds, and that nobody can see yet. */
export interface StoredFile extends Omit<Upload, "content"> {
  id: string;
}

export interface SlackFile {
  id: string;
  url_private?: string | null;
  url_private_download?: string | null;
}

const SIGN_IN_PAGE =
  "Slack sent its sign-in page instead of the file, so the app lacks the files:read scope. " +
  "An admin can add it by reinstalling the app from its manifest.";
const SLACK_FILE_HOSTS = /^https:\/\/files(-origin)?\.slack(-gov)?\.com$/;
const TRANSFER_TIMEOUT_MS = 60_000;
const MAX_REDIRECTS = 3;

export class FileTransfer {
  constructor(
    private readonly web: WebClient,
    private readonly dispatcher: Dispatcher,
  ) {}

  async upload(channel: string, upload: Upload): Promise<void> {
    await this.share(await this.store(upload), channel);
  }

  async store({ name, content, comment }: Upload): Promise<StoredFile> {
    const ticket = await this.web.files.getUploadURLExternal({ filename: name, length: content.length });
    if (!ticket.upload_url || !ticket.file_id) throw new Error("Slack gave no address for an upload");
    const { statusCode, body } = await request(ticket.upload_url, {
      method: "POST",
      headers: { "content-length": String(content.length) },
      body: Buffer.isBuffer(content) ? content : content.stream(),
      ...this.limits(),
    });
    await body.dump();
    if (statusCode >= 400 && statusCode < 500 && statusCode !== 408 && statusCode !== 429)
      throw new WebAPIPlatformError({ ok: false, error: `upload_refused_${statusCode}` });
    if (statusCode !== 200) throw new Error(`An upload was answered with ${statusCode}`);
    return { id: ticket.file_id, name, comment };
  }

  async share({ id, name, comment }: StoredFile, channel: string, thread?: string): Promise<void> {
    const file = { files: [{ id, title: name }] satisfies [unknown], initial_comment: comment };
    const destination = thread ? { channel_id: channel, thread_ts: thread } : { channel_id: channel };
    await this.web.files.completeUploadExternal({ ...file, ...destination });
  }

  async download(file: SlackFile): Promise<Parsed<Buffer>> {
    const addressOf = (of?: Partial<SlackFile>): string | undefined =>
      of?.url_private_download || of?.url_private || undefined;
    try {
      return await this.get(addressOf(file) ?? addressOf((await this.web.files.info({ file: file.id })).file) ?? "");
    } catch (error) {
      if (refusalOf(error) === "missing_scope") return problem(SIGN_IN_PAGE);
      throw error;
    }
  }

  /** The request carries the bot's token, so it goes to Slack's file hosts and nowhere else. */
  private async get(address: string, redirects = 0): Promise<Parsed<Buffer>> {
    const origin = URL.canParse(address) ? new URL(address).origin : "";
    if (!SLACK_FILE_HOSTS.test(origin) && origin !== new URL(this.web.slackApiUrl).origin) {
      return problem(redirects > 0 ? SIGN_IN_PAGE : "That file is not stored in Slack. Upload the file itself.");
    }
    const authorization = `Bearer ${this.web.token}`;
    const { statusCode, headers, body } = await request(address, { headers: { authorization }, ...this.limits() });
    if (statusCode !== 200) {
      await body.dump();
      const { location } = headers;
      if (typeof location !== "string" || redirects === MAX_REDIRECTS) {
        return problem(`Slack would not hand over the file (HTTP ${statusCode}). Try again.`);
      }
      return this.get(new URL(location, address).href, redirects + 1);
    }

    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body) {
      size += chunk.length;
      if (size > MAX_FILE_BYTES) return problem(FILE_TOO_LARGE);
      chunks.push(chunk);
    }
    const bytes = Buffer.concat(chunks);
    const isPage = /^\s*<(!doctype html|html)/i.test(bytes.toString("latin1", 0, 200));
    return isPage && String(headers["content-type"]).startsWith("text/html") ? problem(SIGN_IN_PAGE) : ok(bytes);
  }

  private limits(): { dispatcher: Dispatcher; signal: AbortSignal } {
    return { dispatcher: this.dispatcher, signal: AbortSignal.timeout(TRANSFER_TIMEOUT_MS) };
  }
}
