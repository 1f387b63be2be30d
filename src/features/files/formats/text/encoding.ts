import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { isMostlyUtf8, wideEncodingOf } from "../../../../core/input/files.ts";
import { giveWay } from "../../../../core/jobs/give-way.ts";
import { Refusal } from "../../limits.ts";
import { cited, figure } from "../../wording.ts";

export interface Text {
  /** Without a byte-order mark. Bytes that could not be decoded come out as U+FFFD, never as a wrong letter. */
  utf8: Buffer;
  /** The encoding that the file had, in words for the person. */
  encoding: string;
}

const CHUNK_BYTES = 64 * 1024;
const SAMPLE_BYTES = 2048;
const UTF8_MARK = Buffer.from("\ufeff");

export async function decode(bytes: Buffer): Promise<Text> {
  const wide = wideEncodingOf(bytes);
  if (wide) {
    if (bytes.length % 2 === 1) throw new Refusal("The file is cut off in the middle of a character. Save it again.");
    return { utf8: await transcode(bytes, wide), encoding: wide };
  }
  if (bytes.subarray(0, UTF8_MARK.length).equals(UTF8_MARK)) {
    return { utf8: bytes.subarray(UTF8_MARK.length), encoding: "UTF-8" };
  }
  if (isUtf8(bytes)) return { utf8: bytes, encoding: "UTF-8" };

  const sample = await wordsBeyondAscii(bytes);
  if (isMostlyUtf8(sample)) return { utf8: bytes, encoding: "UTF-8, with some damaged characters" };
  const codePage = (await import("./code-page.ts")).guessCodePage(sample);
  if (codePage === undefined) {
    return { utf8: await transcode(bytes, "ascii"), encoding: "an unknown code page, read as ASCII" };
  }
  const example = cited(iconv.decode(sample, codePage).split(" ", 3).join(" "));
  return {
    utf8: await transcode(bytes, codePage),
    encoding: `${codePage}, by the look of it. If ${example} is misspelt, save the file as CSV UTF-8`,
  };
}

async function transcode(bytes: Buffer, encoding: string): Promise<Buffer> {
  const decoder = iconv.getDecoder(encoding);
  const parts: Buffer[] = [];
  let carried = "";
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    const text = carried + decoder.write(bytes.subarray(start, start + CHUNK_BYTES));
    // Half of a surrogate pair cannot be encoded alone, so it waits for the next chunk.
    carried = /[\ud800-\udbff]$/.exec(text.slice(-1))?.[0] ?? "";
    parts.push(Buffer.from(text.slice(0, text.length - carried.length)));
    await giveWay();
  }
  return Buffer.concat([...parts, Buffer.from(carried + (decoder.end() ?? ""))]);
}

/** Addresses and ids say nothing about the encoding, and would drown the few words that do. */
async function wordsBeyondAscii(bytes: Buffer): Promise<Buffer> {
  let words = "";
  for (let start = 0; start < bytes.length && words.length < SAMPLE_BYTES; start += CHUNK_BYTES) {
    // Up to 0x3f are digits and punctuation, which no common code page uses within a character.
    for (const [word] of bytes.toString("latin1", start, start + CHUNK_BYTES).matchAll(/[@-\xff]+/g)) {
      if (words.length < SAMPLE_BYTES && /[\x80-\xff]/.test(word)) words += `${word.slice(0, SAMPLE_BYTES)} `;
    }
    await giveWay();
  }
  return Buffer.from(words.slice(0, -1), "latin1");
}

/** What every text format says of how it was read. */
export function readingOf(format: string, encoding: string, comments = 0): string[] {
  const passedOver = comments > 0 ? [`Comment lines passed over: ${figure(comments)}`] : [];
  return [`Format: ${format}`, `Encoding: ${encoding}`, ...passedOver];
}
