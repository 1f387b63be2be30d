export type WideEncoding = "UTF-16LE" | "UTF-16BE" | "UTF-32LE" | "UTF-32BE";

const MARKS: [hex: string, WideEncoding][] = [
  ["fffe0000", "UTF-32LE"],
  ["0000feff", "UTF-32BE"],
  ["fffe", "UTF-16LE"],
  ["feff", "UTF-16BE"],
];
const SAMPLE_BYTES = 4096;

/** Tells UTF-16 and UTF-32 by the byte-order mark, or UTF-16 by the zero in every other byte of Latin text. */
export function wideEncodingOf(bytes: Buffer): WideEncoding | undefined {
  const start = bytes.toString("hex", 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const zerosAt = (parity: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const surplus = zerosAt(1) - zerosAt(0);
  if (Math.abs(surplus) <= sample.length / 8) return undefined;
  return surplus > 0 ? "UTF-16LE" : "UTF-16BE";
}

/** A stray byte does not make UTF-8 a code page: read as one, every accent in the file would be garbled. */
export function isMostlyUtf8(sample: Buffer): boolean {
  const beyondAscii = sample.toString().match(/\P{ASCII}/gu) ?? [];
  return beyondAscii.filter((character) => character === "\ufffd").length <= beyondAscii.length / 2;
}

export const MEGABYTE = 1024 * 1024;

export const MAX_FILE_BYTES = 10 * MEGABYTE;

export const FILE_TOO_LARGE = `The file is over ${megabytes(MAX_FILE_BYTES)}. Split it.`;

export function megabytes(bytes: number): string {
  return `${bytes / MEGABYTE} MB`;
}
