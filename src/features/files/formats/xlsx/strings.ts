import { megabytes } from "../../../../core/input/files.ts";
import { MAX_TEXT_BYTES, Refusal } from "../../limits.ts";
import { MAX_CELL_LENGTH } from "../../wording.ts";
import { type Archive, damaged } from "./archive.ts";

/** Gathers a string that formatting may have split into runs. */
export class RichText {
  #text = "";
  #inPhoneticGuide = false;

  open(tag: string): void {
    if (tag === "rPh") this.#inPhoneticGuide = true;
  }

  close(tag: string, text: string): void {
    if (tag === "rPh") this.#inPhoneticGuide = false;
    if (tag === "t" && !this.#inPhoneticGuide && this.#text.length <= MAX_CELL_LENGTH) this.#text += text;
  }

  /** Of a cell that is too long to use, only enough is kept to show that it is. */
  take(): string {
    const text = this.#text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number(`0x${code}`)));
    this.#text = "";
    return text.trim().slice(0, MAX_CELL_LENGTH + 1);
  }
}

const OFFSET_BYTES = 4;

/**
 * Looks up the text that cells refer to by number. A million strings would take several times their size on the
 * heap, so they are packed into one buffer: text from the front, and where each ends from the back.
 */
export async function readSharedStrings(archive: Archive, path: string): Promise<(index: number) => string> {
  const packed = Buffer.allocUnsafeSlow(MAX_TEXT_BYTES);
  const slotOf = (index: number): number => packed.length - (index + 1) * OFFSET_BYTES;
  const endOf = (index: number): number => (index < 0 ? 0 : packed.readUInt32LE(slotOf(index)));
  const string = new RichText();
  let count = 0;

  function add(text: string): void {
    const start = endOf(count - 1);
    if (start + Buffer.byteLength(text) > slotOf(count)) {
      throw new Refusal(
        `The xlsx file holds over ${megabytes(MAX_TEXT_BYTES)} of text. Delete the columns not needed.`,
      );
    }
    packed.writeUInt32LE(start + packed.write(text, start), slotOf(count++));
  }

  await archive.read(path, {
    open: (tag) => string.open(tag),
    close: (tag, text) => (tag === "si" ? add(string.take()) : string.close(tag, text)),
  });
  return (index) => {
    if (!(Number.isInteger(index) && index >= 0 && index < count)) throw damaged();
    return packed.toString("utf8", endOf(index - 1), endOf(index));
  };
}
