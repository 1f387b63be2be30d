import { extname } from "node:path";
import { TEAM } from "./directory.ts";
import { Refusal } from "./refusal.ts";

export interface StoredFile {
  id: string;
  name: string;
  content: Buffer;
}

const MIME_TYPES: Record<string, string> = {
  csv: "text/csv",
  tsv: "text/tab-separated-values",
  txt: "text/plain",
  xlsx: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
};

export function extensionOf(name: string): string {
  return extname(name).slice(1).toLowerCase();
}

export function mimeTypeOf(name: string): string {
  return MIME_TYPES[extensionOf(name)] ?? "application/octet-stream";
}

/** Files that people attach to modals, and the bot's three-step uploads. */
export class Files {
  private readonly stored = new Map<string, StoredFile>();
  private readonly uploads = new Map<string, { name: string; length: number; content?: Buffer }>();
  private count = 0;

  constructor(private readonly origin: string) {}

  add(name: string, content: Uint8Array): StoredFile {
    const file = { id: this.nextId(), name, content: Buffer.from(content) };
    this.stored.set(file.id, file);
    return file;
  }

  get(id: string): StoredFile {
    const file = this.stored.get(id);
    if (!file) throw new Refusal("file_not_found");
    return file;
  }

  /** Slack leaves the message that shared it, with nothing to download. */
  delete(id: string): void {
    this.get(id).content = Buffer.alloc(0);
    this.stored.delete(id);
  }

  beginUpload(name: string, length: number): { file_id: string; upload_url: string } {
    const id = this.nextId();
    this.uploads.set(id, { name, length });
    return { file_id: id, upload_url: `${this.origin}/upload/${id}` };
  }

  receiveUpload(id: string, content: Buffer): void {
    const upload = this.uploads.get(id);
    if (!upload) throw new Refusal("file_not_found");
    if (content.length !== upload.length) {
      throw new Refusal("invalid_length", [`${upload.length} bytes were announced and ${content.length} sent`]);
    }
    upload.content = content;
  }

  completeUpload(id: string): StoredFile {
    const upload = this.uploads.get(id);
    if (!upload?.content) throw new Refusal("file_not_found");
    const file = { id, name: upload.name, content: upload.content };
    this.uploads.delete(id);
    this.stored.set(id, file);
    return file;
  }

  /** The file object of Slack's payloads and replies. */
  describe({ id, name, content }: StoredFile): Record<string, unknown> {
    const url = `${this.origin}/files-pri/${TEAM.id}-${id}`;
    return {
      id,
      name,
      title: name,
      filetype: extensionOf(name),
      mimetype: mimeTypeOf(name),
      size: content.length,
      url_private: `${url}/${encodeURIComponent(name)}`,
      url_private_download: `${url}/download/${encodeURIComponent(name)}`,
      permalink: `${this.origin}/files/${id}/${encodeURIComponent(name)}`,
    };
  }

  private nextId(): string {
    this.count += 1;
    return `F${String(this.count).padStart(10, "0")}`;
  }
}
