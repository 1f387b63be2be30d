import { crc32 } from "node:zlib";
import { SaxesParser } from "saxes";
import { type Entry, fromBufferPromise, type ZipFile } from "yauzl";
import { megabytes } from "../../../../core/input/files.ts";
import { giveWay } from "../../../../core/jobs/give-way.ts";
import { MAX_UNPACKED_BYTES, Refusal } from "../../limits.ts";

export type Attributes = Record<string, string | undefined>;

/** Tag names come without their namespace prefix, which writers choose freely. */
export interface XmlVisitor {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is what stood between the previous tag and this one. */
  close?(tag: string, text: string): void;
}

// No real workbook comes near these. They bound what the libraries hold in memory.
const MAX_PARTS = 2000;
const MAX_DEPTH = 64;
const MAX_BYTES_BETWEEN_TAGS = 512 * 1024;

export function damaged(): Refusal {
  return new Refusal("The xlsx file is damaged or cut off. Open it in a spreadsheet and save it again.");
}

/** The zip file that an xlsx file is, read as streams of XML. */
export class Archive {
  #unpackedBytes = 0;

  private constructor(
    private readonly zip: ZipFile,
    private readonly parts: Map<string, Entry>,
  ) {}

  static async open(bytes: Buffer): Promise<Archive> {
    const parts = new Map<string, Entry>();
    try {
      const zip = await fromBufferPromise(bytes);
      if (zip.entryCount > MAX_PARTS) throw damaged();
      for await (const part of zip.eachEntry()) parts.set(part.fileName.toLowerCase(), part);
      // yauzl stops any part that outgrows its stated size, so the stated sizes can be trusted.
      refuseOverLimit([...parts.values()].reduce((sum, part) => sum + part.uncompressedSize, 0));
      return new Archive(zip, parts);
    } catch (error) {
      throw error instanceof Refusal ? error : damaged();
    }
  }

  has(path: string): boolean {
    return this.parts.has(path.toLowerCase());
  }

  async read(path: string, visitor: XmlVisitor): Promise<void> {
    for await (const _chunk of this.stream(path, visitor));
  }

  /** Yields after each chunk, so that the caller can take what the visitor has gathered. */
  async *stream(path: string, visitor: XmlVisitor): AsyncGenerator<void> {
    const part = this.parts.get(path.toLowerCase());
    if (!part) throw damaged();
    // Counted again here, as any number of sheets can name the same part.
    this.#unpackedBytes += part.uncompressedSize;
    refuseOverLimit(this.#unpackedBytes);
    const decoder = new TextDecoder("utf-8", { fatal: true });
    const parser = parserFor(visitor);
    let checksum = 0;
    try {
      for await (const chunk of await this.zip.openReadStreamPromise(part)) {
        checksum = crc32(chunk, checksum);
        parser.write(decoder.decode(chunk, { stream: true }));
        yield;
        await giveWay();
      }
      parser.close();
    } catch (error) {
      throw error instanceof Refusal ? error : damaged();
    }
    if (checksum !== part.crc32) throw damaged();
  }
}

function refuseOverLimit(unpackedBytes: number): void {
  if (unpackedBytes <= MAX_UNPACKED_BYTES) return;
  throw new Refusal(`The xlsx file unpacks to over ${megabytes(MAX_UNPACKED_BYTES)}. Split it, or save it as CSV.`);
}

function parserFor(visitor: XmlVisitor): { write(xml: string): void; close(): void } {
  const parser = new SaxesParser();
  let depth = 0;
  let sinceTag = 0;
  let text = "";
  const gather = (more: string): void => {
    text += more;
  };
  parser.on("text", gather);
  parser.on("cdata", gather);
  parser.on("opentag", ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw damaged();
    sinceTag = 0;
    text = "";
    visitor.open?.(localName(name), attributes);
  });
  parser.on("closetag", ({ name }) => {
    depth -= 1;
    visitor.close?.(localName(name), text);
    text = "";
  });
  return {
    write(xml: string): void {
      sinceTag += xml.length;
      if (sinceTag > MAX_BYTES_BETWEEN_TAGS) throw damaged();
      parser.write(xml);
    },
    close: () => parser.close(),
  };
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}
