import { randomUUID } from "node:crypto";
import { type FileHandle, open, unlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";

/** A file's bytes, kept on disk rather than in memory. */
export interface Spool {
  length: number;
  /** Starts from the first byte each time, so that a failed upload can be tried again. */
  stream(): Readable;
  lines(): AsyncIterable<string>;
}

const READ_BYTES = 64 * 1024;

/** Writes the parts to a private temporary file, which lasts as long as `use` does. */
export async function withSpool<T>(
  parts: AsyncIterable<Buffer> | Iterable<Buffer>,
  use: (spool: Spool) => Promise<T>,
): Promise<T> {
  const path = join(tmpdir(), `fraudlist-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  try {
    // The open file stays usable without its name, and the system frees it even if the process is killed.
    await unlink(path);
    await writeFile(file, parts);
    const { size } = await file.stat();
    const stream = (): Readable => Readable.from(partsOf(file), { objectMode: false });
    const lines = async function* (): AsyncGenerator<string> {
      yield* createInterface({ input: stream() });
    };
    return await use({ length: size, stream, lines });
  } finally {
    await file.close();
  }
}

/** The handle's own read stream would close the file when an upload breaks off. */
async function* partsOf(file: FileHandle): AsyncGenerator<Buffer> {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(READ_BYTES), position });
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
