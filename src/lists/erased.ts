import { createHmac } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import type { Entry } from "../domain/entry.ts";
import { FIELDS, type Field } from "../domain/fields.ts";
import { Redactor } from "../domain/redactor.ts";
import { refang } from "../domain/text.ts";
import { keyOf, MAX_VALUE_LENGTH, type Value } from "../domain/value.ts";
import type { Store } from "../store/store.ts";

/** Within this time every replica knows of an erasure. */
export const ERASURE_KNOWN_WITHIN_MS = 250;
const ENTRIES_BETWEEN_PAUSES = 100;
const WORDS = /[\p{L}\p{M}\p{N}]+|\S/gu;
const SHAPES: Partial<Record<Field, RegExp>> = {
  email: /^[^\s@]+@[^\s@]+\.[^\s@]+$/,
  ip: /^(\d+\.){3}\d+$|^[\da-f]*:[\da-f:]+$/i,
};

/** Knows an erased value when Solidgate sends it again, from a keyed digest and without holding it. */
export class ErasedValues {
  private readonly times = new Map<string, number>();
  /** For each field in which something has been erased, the lengths worth trying. */
  private readonly lengths = new Map<Field, Set<number | null>>();
  private secret = "";
  private lastSeq = 0;
  private loading = { at: -Infinity, done: Promise.resolve() };

  constructor(private readonly store: Store) {}

  async remember(values: readonly Value[], at: number): Promise<void> {
    this.secret = await this.store.erasedValues.secret();
    await this.load();
    const unknown = values.filter((value) => (this.timeOf(value) ?? -1) < at);
    const rows = unknown.map((value) => {
      const { field } = value;
      return { digest: this.digestOf(value), field, length: field in SHAPES ? null : value.value.length, at };
    });
    await this.store.transaction(({ erasedValues }) => erasedValues.add(rows));
  }

  /** The entries, with erased values taken out of what was written before their erasure. */
  async redact(entries: Entry[]): Promise<Entry[]> {
    await this.load();
    if (this.times.size === 0) return entries;
    const redacted: Entry[] = [];
    for (const entry of entries) {
      const clean = (text: string | null): string | null => text && this.redactText(text, entry.createdAt ?? 0);
      const next = { ...entry, description: clean(entry.description), createdBy: clean(entry.createdBy) };
      if (redacted.push(next) % ENTRIES_BETWEEN_PAUSES === 0) await setImmediate();
    }
    return redacted;
  }

  /** As `redact`, for any other words of the gateway's. */
  async redactWords(text: string | null, writtenAt: number): Promise<string | null> {
    await this.load();
    return text && this.times.size > 0 ? this.redactText(text, writtenAt) : text;
  }

  /** Those of the values that have not been erased since that time. */
  async notErasedSince(values: readonly Value[], since: number): Promise<Value[]> {
    await this.load();
    return values.filter(({ value }) => this.erasedAt({ value, createdAt: since }) === undefined);
  }

  /** When the entry's own value was erased, if that was after the entry was made. Call `redact` first. */
  erasedAt({ value, createdAt }: Pick<Entry, "value" | "createdAt">): number | undefined {
    const times = FIELDS.flatMap((field) => this.timeOf({ field, value }) ?? []);
    return times.find((at) => at >= (createdAt ?? 0));
  }

  /** Tries each run of words and marks in the text. */
  private redactText(text: string, writtenAt: number): string {
    const plain = refang(text).replaceAll("%40", "@");
    const words = [...plain.matchAll(WORDS)];
    const fields = [...this.lengths.keys()];
    const hasSpaces = fields.some((field) => !(field in SHAPES));
    const found: Value[] = [];
    for (const [index, first] of words.entries()) {
      for (const last of words.slice(index)) {
        const value = plain.slice(first.index, last.index + last[0].length);
        if (value.length > MAX_VALUE_LENGTH || (!hasSpaces && value.includes(" "))) break;
        for (const field of fields)
          if ((this.timeOf({ field, value }) ?? -1) >= writtenAt) found.push({ field, value });
      }
    }
    return found.length === 0 ? text : new Redactor(found.map((value) => ({ value, mark: "" }))).text(text);
  }

  private timeOf(value: Value): number | undefined {
    const lengths = this.lengths.get(value.field);
    const isWorthTrying = lengths && (SHAPES[value.field]?.test(value.value) ?? lengths.has(value.value.length));
    return isWorthTrying ? this.times.get(this.digestOf(value)) : undefined;
  }

  private digestOf(value: Value): string {
    return createHmac("sha256", this.secret).update(keyOf(value)).digest("base64url").slice(0, 22);
  }

  private load(): Promise<void> {
    const at = performance.now();
    if (at - this.loading.at >= ERASURE_KNOWN_WITHIN_MS) this.loading = { at, done: this.readNew() };
    return this.loading.done;
  }

  private async readNew(): Promise<void> {
    for (; ; await setImmediate()) {
      const rows = await this.store.erasedValues.after(this.lastSeq);
      if (rows.length === 0) return;
      this.secret ||= await this.store.erasedValues.secret();
      for (const { seq, digest, field, length, at } of rows) {
        this.times.set(digest, Math.max(at, this.times.get(digest) ?? 0));
        this.lengths.set(field, (this.lengths.get(field) ?? new Set<number | null>()).add(length));
        this.lastSeq = Math.max(seq, this.lastSeq);
      }
    }
  }
}
