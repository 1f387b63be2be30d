import type { Field } from "../domain/fields.ts";
import { phrasesIn } from "../domain/mentions.ts";
import { MAX_VALUE_LENGTH, type Value } from "../domain/value.ts";
import type { ErasedValue } from "../store/erased-values.ts";

export const SHAPES: Partial<Record<Field, RegExp>> = {
  email: /^[^\s@]+@[^\s@]+\.[^\s@]+$/,
  ip: /^(\d+\.){3}\d+$|^[\da-f]*:[\da-f:]+$/i,
};

/** A set of values, each with a time, that can tell a member when it sees one but cannot name any. */
export class Digests {
  private readonly times = new Map<string, number>();
  /** A digest is slow to make, so a text is tried only if its field has a member of its length, or of any: null. */
  private readonly lengths = new Map<Field, Set<number | null>>();
  private readonly allLengths = new Set<number | null>();

  constructor(private readonly digestOf: (value: Value) => string) {}

  get isEmpty(): boolean {
    return this.times.size === 0;
  }

  /** Keeps the later of two times. */
  add(row: ErasedValue): void {
    this.set({ ...row, at: Math.max(row.at, this.times.get(row.digest) ?? 0) });
  }

  set({ digest, field, length, at }: ErasedValue): void {
    this.times.set(digest, at);
    this.lengths.set(field, (this.lengths.get(field) ?? new Set<number | null>()).add(length));
    this.allLengths.add(length);
  }

  timeOf(value: Value): number | undefined {
    const lengths = this.lengths.get(value.field);
    const hasLength = lengths?.has(value.value.length) || lengths?.has(null);
    const isWorthTrying = hasLength && SHAPES[value.field]?.test(value.value) !== false;
    return isWorthTrying ? this.times.get(this.digestOf(value)) : undefined;
  }

  /** The members that the text has in it, of that time or later. */
  in(text: string, since: number): Value[] {
    if (this.isEmpty) return [];
    const { allLengths } = this;
    const mayHaveShape = allLengths.has(null) && /[.:]|dot/i.test(text);
    const found: Value[] = [];
    for (const value of phrasesIn(
      text,
      (length) => allLengths.has(length) || (mayHaveShape && length <= MAX_VALUE_LENGTH),
    ))
      for (const field of this.lengths.keys())
        if ((this.timeOf({ field, value }) ?? -1) >= since) found.push({ field, value });
    return found;
  }
}
