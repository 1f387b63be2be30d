// Snippets and forwarded emails come as files, with all, some or none of their text in the message.
import { z } from "zod";

const text = z.string().nullish().catch(null);
const number = z.number().nullish().catch(null);

export const messageFile = z.object({
  id: z.string().catch(""),
  name: text,
  title: text,
  mode: text,
  mimetype: text,
  size: number,
  url_private: text,
  url_private_download: text,
  subject: text,
  plain_text: text,
  preview_plain_text: text,
  preview: text,
  preview_is_truncated: z.boolean().nullish().catch(null),
  lines_more: number,
  /** An email's own. */
  attachments: z.array(z.unknown()).nullish().catch(null),
});

export type MessageFile = z.infer<typeof messageFile>;

const LARGEST_DOWNLOAD = 1_000_000;

/** What the message itself holds of a file's text. */
export function contentOf(file: MessageFile): { text: string; isWhole: boolean } {
  if (file.plain_text) return { text: file.plain_text, isWhole: true };
  const preview = file.preview_plain_text || file.preview || "";
  const isShorter = Boolean(file.preview_is_truncated || file.lines_more) || file.mode === "email";
  // The file may end in a line break that its preview lacks.
  const isWhole = preview !== "" && !isShorter && (file.size ?? 0) <= Buffer.byteLength(preview) + 1;
  // A preview can end in the middle of a value.
  return { text: isWhole || preview === "" ? preview : `${preview}…`, isWhole };
}

export function isWorthDownloading(file: MessageFile): boolean {
  const isText = file.mode === "snippet" || /^text\/(?!html)|json$/.test(file.mimetype ?? "");
  return isText && !contentOf(file).isWhole && (file.size ?? 0) <= LARGEST_DOWNLOAD;
}
